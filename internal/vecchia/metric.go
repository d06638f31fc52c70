package vecchia

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/covmat"
)

// Metric is a linear map of the coordinates, after which neighbours are chosen
// by Euclidean distance. The zero value leaves them as they are.
type Metric [3][3]float64

const (
	// contour is the correlation whose contour a metric makes round.
	contour = 0.9
	// roundEnough is the ratio of axes up to which plain distance chooses as well.
	roundEnough = 1.8
	// farthest bounds the search for the contour, in extents of the sites.
	farthest = 1e3
)

// MetricOf returns the metric in which f is nearest to isotropic at short lags.
// That is exact under geometric anisotropy, and weighs time against space.
func MetricOf(f covmat.Function, points covmat.Points) Metric {
	dim, extent := points.Dim, 0.0
	if f.OfDistance != nil || dim == 1 || points.Len() == 0 {
		return Metric{}
	}
	for _, axis := range points.Axes[:dim] {
		extent = math.Hypot(extent, floats.Max(axis)-floats.Min(axis))
	}
	// The ellipsoid is fitted in units that put the contour at 1 on each axis.
	var unit [3]float64
	form := mat.NewSymDense(dim, nil)
	for a := range dim {
		var along [3]float64
		along[a] = extent
		unit[a] = extent * reach(f, along, dim)
		form.SetSym(a, a, 1)
		for b := range a {
			along[a], along[b] = unit[a], unit[b]
			sum := math.Pow(reach(f, along, dim), -2)
			along[b] = -unit[b]
			difference := math.Pow(reach(f, along, dim), -2)
			form.SetSym(a, b, (sum-difference)/(sum+difference))
			along[b] = 0
		}
	}
	var cholesky mat.Cholesky
	root := mat.NewDense(dim, dim, nil)
	if cholesky.Factorize(form) {
		root.Copy(cholesky.RawU())
	} else {
		root.Copy(mat.NewDiagDense(dim, []float64{1, 1, 1}[:dim]))
	}
	var metric Metric
	for a := range dim {
		for b := range dim {
			metric[a][b] = root.At(a, b) * extent / unit[b]
			root.Set(a, b, metric[a][b])
		}
	}
	if math.IsNaN(mat.Sum(root)) || mat.Cond(root, 2) < roundEnough {
		return Metric{}
	}
	return metric
}

// reach returns the multiple of a lag at which correlation falls to the contour.
func reach(f covmat.Function, lag [3]float64, dim int) float64 {
	var value [1]float64
	var multiple [3]float64
	lags := [][]float64{multiple[0:1], multiple[1:2], multiple[2:3]}[:dim]
	at := func(times float64) float64 {
		floats.ScaleTo(multiple[:], times, lag[:])
		f.OfLag(value[:], lags)
		return value[0]
	}
	level, low := contour*at(0), 1e-9
	for low < farthest && at(2*low) > level {
		low *= 2
	}
	high := 2 * low
	for range 30 {
		if middle := (low + high) / 2; at(middle) > level {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// frame gives the coordinates in which sites are ordered and neighbours sought.
// They are whole numbers, so that the rounding of a change of unit does not
// settle the many ties of a grid differently.
type frame struct {
	metric Metric
	origin [3]float64
	cell   float64
}

func newFrame(points covmat.Points, metric Metric) frame {
	if metric == (Metric{}) {
		metric = Metric{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
	}
	f, spread := frame{metric: metric}, 0.0
	for a, axis := range points.Axes[:points.Dim] {
		f.origin[a] = floats.Min(axis)
		mean, deviation := floats.Sum(axis)/float64(len(axis)), 0.0
		for _, x := range axis {
			deviation += math.Abs(x - mean)
		}
		spread += deviation / float64(len(axis)) * math.Hypot(metric[0][a], math.Hypot(metric[1][a], metric[2][a]))
	}
	// An irrational factor keeps the points of a grid off the halves.
	if f.cell = spread * 0x1p-25 * math.Sqrt2; f.cell == 0 {
		f.cell = 1
	}
	return f
}

func (f *frame) place(point [3]float64) (placed [3]float64) {
	x, y, z := point[0]-f.origin[0], point[1]-f.origin[1], point[2]-f.origin[2]
	for a, row := range &f.metric {
		// Adding zero clears the sign of a zero, which the order's hash would see.
		placed[a] = math.Round((row[0]*x+row[1]*y+row[2]*z)/f.cell) + 0
	}
	return placed
}

// coordinates places all points, one after another.
func (f *frame) coordinates(points covmat.Points) []float64 {
	placed := make([]float64, 0, points.Len()*points.Dim)
	for i := range points.Len() {
		at := f.place(points.At(i))
		placed = append(placed, at[:points.Dim]...)
	}
	return placed
}
