package vecchia

import (
	"fmt"
	"slices"
	"sync"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/lockstep"
)

const lanes = lockstep.Lanes

// Covariance is that of the records: the process, and independent errors.
type Covariance struct {
	Function covmat.Function
	Nugget   float64
}

// SingularError says that a site and its neighbours have no valid covariance matrix.
type SingularError struct {
	// Row is the site, as the caller numbers it.
	Row int
}

func (e SingularError) Error() string {
	return fmt.Sprintf("the covariance of row %d and its neighbours is not positive definite", e.Row+1)
}

func (SingularError) Unwrap() error { return fault.ErrNumerical }

// Shares of the process's variance, below which a conditional variance is
// rounding error. Prediction drops such neighbours, and so can afford to be stricter.
const (
	densityFloor    = 1e-13
	predictionFloor = 1e-10
)

// stretch is the most covariances asked for at once: they stay in the
// first-level cache through a kernel's several passes.
const stretch = 1024

// batch conditions eight sites on their neighbours. In each lane the neighbours
// come first and the site last; between them, padding is independent of both.
type batch struct {
	size    int // the order of the matrices
	first   int // the site in the first lane
	used    int // the lanes that hold a site
	dim     int
	members [lanes][]int32
	axes    [3][]float64

	distances []float64 // empty until a function needs them
	lags      [3][]float64
	window    [3][]float64

	factor lockstep.Factor
	noise  []float64 // the error variances
	// weights are minus the kriging weights, and 1 for the site.
	weights  []float64
	variance lockstep.Vector // conditional
	sill     float64
}

var batches = sync.Pool{New: func() any { return new(batch) }}

func resized(x []float64, n int) []float64 { return slices.Grow(x[:0], n)[:n] }

// load takes up to eight sites from first on. Their neighbours are numbered
// through from, and then on through sites.
func (b *batch) load(from, sites covmat.Points, neighbours sets, first, end int) {
	b.size, b.first, b.used, b.dim = 1, first, min(lanes, end-first), sites.Dim
	for lane := range lanes {
		b.members[lane] = nil
		if lane < b.used {
			b.members[lane] = neighbours.of(first + lane)
		}
		b.size = max(b.size, len(b.members[lane])+1)
	}
	b.distances = b.distances[:0]
	for a := range b.axes {
		b.axes[a], b.lags[a] = resized(b.axes[a], b.size*lanes), b.lags[a][:0]
		if a < b.dim {
			b.gather(b.axes[a], from.Axes[a], sites.Axes[a])
		} else {
			clear(b.axes[a])
		}
	}
}

// gather sets a vector to the values of the neighbours, and the rest of it to those of the sites.
func (b *batch) gather(dst, from, sites []float64) {
	for lane, members := range &b.members {
		k := lane
		for _, member := range members {
			if i := uint(member); i < uint(len(from)) {
				dst[k] = from[i]
			} else {
				dst[k] = sites[i-uint(len(from))]
			}
			k += lanes
		}
		for own := sites[b.first+min(lane, b.used-1)]; k < len(dst); k += lanes {
			dst[k] = own
		}
	}
}

// fill writes the matrices of a covariance function.
func (b *batch) fill(dst []float64, f covmat.Function) {
	if f.OfDistance != nil && len(b.distances) == 0 {
		b.distances = resized(b.distances, len(dst))
		lockstep.Distances(b.distances, b.axes[0], b.axes[1], b.axes[2])
	}
	for a := 0; a < b.dim && f.OfDistance == nil && len(b.lags[a]) == 0; a++ {
		b.lags[a] = resized(b.lags[a], len(dst))
		lockstep.Differences(b.lags[a], b.axes[a])
	}
	for first := 0; first < len(dst); first += stretch {
		end := min(first+stretch, len(dst))
		if f.OfDistance != nil {
			f.OfDistance(dst[first:end], b.distances[first:end])
			continue
		}
		for a := range b.dim {
			b.window[a] = b.lags[a][first:end]
		}
		f.OfLag(dst[first:end], b.window[:b.dim])
	}
}

// setNoise gives every site the nugget and its own error variance, if there are any.
func (b *batch) setNoise(nugget float64, errors []float64) {
	b.noise = resized(b.noise, b.size*lanes)
	if errors == nil {
		clear(b.noise)
	} else {
		b.gather(b.noise, errors, errors)
	}
	for k := range b.noise {
		b.noise[k] += nugget
	}
}

// condition finds the weights and the variances, once the noise is set.
func (b *batch) condition(f covmat.Function, floor float64) {
	last := b.size - 1
	a := resized(b.factor.Triangle, lockstep.TriangleLen(b.size))
	b.factor = lockstep.Factor{Triangle: a, Reciprocals: resized(b.factor.Reciprocals, b.size*lanes)}
	b.fill(a, f)
	b.sill = a[0]
	for i := range b.size {
		diagonal := lockstep.At(a, lockstep.Index(i, i))
		for lane, noise := range lockstep.At(b.noise, i) {
			diagonal[lane] += noise
		}
	}
	for lane, members := range &b.members {
		for i := len(members); i < b.size; i++ {
			first := 0
			if i == last {
				first = len(members)
			}
			for j := first; j < i; j++ {
				a[lockstep.Index(i, j)*lanes+lane] = 0
			}
		}
	}
	b.factor.Cholesky(floor * b.sill)
	b.variance = *lockstep.At(a, lockstep.Index(last, last))
	b.weights = resized(b.weights, b.size*lanes)
	for k, element := range a[lockstep.TriangleLen(last):][:last*lanes] {
		b.weights[k] = -element
	}
	b.factor.SolveT(b.weights[:last*lanes])
	*lockstep.At(b.weights, last) = lockstep.Vector{1, 1, 1, 1, 1, 1, 1, 1}
}

// singular returns a lane in which a pivot fell to the floor, or −1.
func (b *batch) singular() int {
	for k, reciprocal := range b.factor.Reciprocals {
		if !(reciprocal > 0) && k%lanes < b.used {
			return k % lanes
		}
	}
	return -1
}

// indefinite returns a lane with a pivot too negative to blame on rounding, or −1.
func (b *batch) indefinite() int {
	for i := range b.size {
		for lane, pivot := range lockstep.At(b.factor.Triangle, lockstep.Index(i, i))[:b.used] {
			if !(pivot >= -1e-3*b.sill) {
				return lane
			}
		}
	}
	return -1
}
