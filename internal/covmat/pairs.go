package covmat

import (
	"sync"

	"github.com/geohier/geohier/internal/dense"
)

// maxCached is the most points whose pairs are kept, in 36 MB an axis. Beyond
// it, a factorisation costs far more than finding the distances again.
const maxCached = 3000

// Pairs fills the covariance matrix of one set of points again and again. It
// finds the distances or the lags on first need, and is safe for concurrent use.
type Pairs struct {
	points    Points
	distances func() [][]float64   // by row
	lags      func() [][][]float64 // by row and axis
}

var fillers = sync.Pool{New: func() any { return new(Filler) }}

// NewPairs returns the pairs of points, which must not change afterwards.
func NewPairs(points Points) *Pairs {
	p := &Pairs{points: points}
	p.distances, p.lags = sync.OnceValue(p.findDistances), sync.OnceValue(p.findLags)
	return p
}

// Len returns the number of points.
func (p *Pairs) Len() int { return p.points.Len() }

// Lower fills the diagonal and the lower triangle of the covariance matrix.
func (p *Pairs) Lower(f Function, dst dense.Matrix) {
	switch {
	case p.Len() > maxCached:
		filler := fillers.Get().(*Filler)
		filler.Lower(f, p.points, dst)
		fillers.Put(filler)
	case f.OfDistance != nil:
		for i, distances := range p.distances() {
			f.OfDistance(dst.Row(i)[:i+1], distances)
		}
	default:
		for i, lags := range p.lags() {
			f.OfLag(dst.Row(i)[:i+1], lags)
		}
	}
}

func (p *Pairs) findDistances() [][]float64 {
	rows := triangle(p.Len())
	for i, row := range rows {
		p.points.Slice(0, i+1).SquaredDistances(row, p.points.At(i))
		dense.Sqrt(row, row)
	}
	return rows
}

func (p *Pairs) findLags() [][][]float64 {
	rows := make([][][]float64, p.Len())
	for range p.points.Dim {
		for i, row := range triangle(p.Len()) {
			rows[i] = append(rows[i], row)
		}
	}
	for i, lags := range rows {
		p.points.Slice(0, i+1).lagsFrom(lags, p.points.At(i))
	}
	return rows
}

// triangle returns rows of length 1 to n that lie end to end in memory.
func triangle(n int) [][]float64 {
	rows, store := make([][]float64, n), make([]float64, n*(n+1)/2)
	for i := range rows {
		rows[i], store = store[:i+1:i+1], store[i+1:]
	}
	return rows
}
