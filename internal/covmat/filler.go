package covmat

import "github.com/geohier/geohier/internal/dense"

// Function has the fields of gp.Covariance, which converts to it.
type Function struct {
	OfDistance func(dst, distances []float64)
	OfLag      func(dst []float64, lags [][]float64)
}

// AtLags evaluates either kind of function at lags, which must not overlap dst.
func (f Function) AtLags(dst []float64, lags [][]float64) {
	if f.OfDistance == nil {
		f.OfLag(dst, lags)
		return
	}
	Lengths(dst, lags)
	f.OfDistance(dst, dst)
}

// Lengths writes the length of each lag.
func Lengths(dst []float64, lags [][]float64) {
	p := Points{Dim: len(lags)}
	copy(p.Axes[:], lags)
	p.SquaredDistances(dst, [3]float64{})
	dense.Sqrt(dst, dst)
}

// Filler holds scratch space, so that later calls allocate nothing. The zero
// value is ready. A Filler is not for concurrent use.
type Filler struct {
	lags   [3][]float64
	origin [1]float64
	result [1]float64
}

// stretch is the most entries of a row handled at once: they stay in the
// first-level cache through the function's several passes.
const stretch = 1024

// Row writes the covariance of one point with each of points.
func (w *Filler) Row(f Function, point [3]float64, points Points, dst []float64) {
	for first := 0; first < points.Len(); first += stretch {
		end := min(first+stretch, points.Len())
		part, out := points.Slice(first, end), dst[first:end]
		if f.OfDistance != nil {
			part.SquaredDistances(out, point)
			dense.Sqrt(out, out)
			f.OfDistance(out, out)
			continue
		}
		lags := w.lags[:points.Dim]
		part.lagsFrom(lags, point)
		f.OfLag(out, lags)
	}
}

// Lower fills the diagonal and the lower triangle of the points' covariance matrix.
func (w *Filler) Lower(f Function, points Points, dst dense.Matrix) {
	for i := range points.Len() {
		w.Row(f, points.At(i), points.Slice(0, i+1), dst.Row(i))
	}
}

// Cross sets element (i, j) to the covariance of point i of a with point j of b.
// It is fastest when b is the longer.
func (w *Filler) Cross(f Function, a, b Points, dst dense.Matrix) {
	for i := range a.Len() {
		w.Row(f, a.At(i), b, dst.Row(i))
	}
}

// Variance returns the covariance at lag 0 in dim dimensions.
func (w *Filler) Variance(f Function, dim int) float64 {
	zero := w.origin[:]
	w.Row(f, [3]float64{}, Points{dim, [3][]float64{zero, zero, zero}}, w.result[:])
	return w.result[0]
}
