package records

import (
	"context"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
)

// Pairs fills the covariance matrix of one support again and again. It is safe
// for concurrent use.
type Pairs struct {
	support *Support
	points  *covmat.Pairs
	moments *moments // nil unless they save time
}

// NewPairs returns the pairs of a support's records, for functions of the kind of like.
func NewPairs(ctx context.Context, s *Support, like covmat.Function) (*Pairs, error) {
	p := &Pairs{support: s, points: covmat.NewPairs(s.Points)}
	var err error
	if like.OfDistance != nil && worthCondensing(s) {
		p.moments, err = newMoments(ctx, s)
	}
	return p, err
}

// Lower fills the diagonal and the lower triangle of the covariance matrix.
func (p *Pairs) Lower(f covmat.Function, dst dense.Matrix) {
	switch {
	case !p.support.HasSums():
		p.points.Lower(f, dst)
	case p.moments == nil || f.OfDistance == nil || !p.moments.lower(f, dst):
		new(Filler).Lower(f, p.support, dst)
	}
}
