package records

import (
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
)

// Pairs fills the covariance matrix of one support again and again. It is safe
// for concurrent use.
type Pairs struct {
	support *Support
	points  *covmat.Pairs
}

// NewPairs returns the pairs of a support's records.
func NewPairs(s *Support) *Pairs { return &Pairs{s, covmat.NewPairs(s.Points)} }

// Lower fills the diagonal and the lower triangle of the covariance matrix.
func (p *Pairs) Lower(f covmat.Function, dst dense.Matrix) {
	if !p.support.HasSums() {
		p.points.Lower(f, dst)
		return
	}
	new(Filler).Lower(f, p.support, dst)
}
