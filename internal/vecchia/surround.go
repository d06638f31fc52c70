package vecchia

import (
	"context"
	"slices"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/kdtree"
)

// Predictor chooses the observed sites from which targets are predicted. It is
// safe for concurrent use.
//
// Beside a cluster, the nearest sites all lie in one direction. So only half of a
// target's neighbours are its nearest. The others are the nearest in ever thinner,
// evenly spread subsets, which surround it: the first 1/8, 1/64 and 1/512 of the
// max-min order. A target in a gap gets more care, from a gapFiller.
type Predictor struct {
	*Ordering
	neighbours int
	levels     []level
	typical    Covariance
	sill       float64
	errors     []float64 // by row
}

// level is the start of the max-min order, which brings the neighbours up to a quota.
type level struct {
	tree        *kdtree.Tree
	size, quota int
	// ranks are those of the tree's points, if it lacks some.
	ranks []int32
}

const (
	thinning   = 8
	thinLevels = 3
	// leastNear is how many neighbours are the nearest before any is not.
	leastNear = 15
)

// NewPredictor indexes one or more observed sites. Neighbours are chosen to suit
// a typical covariance and the error variances, which may be nil.
func NewPredictor(ctx context.Context, points covmat.Points, typical Covariance, errorVariances []float64, neighbours int) (*Predictor, error) {
	o, err := NewOrdering(ctx, points, MetricOf(typical.Function, points))
	if err != nil {
		return nil, err
	}
	p := &Predictor{Ordering: o, neighbours: neighbours, typical: typical, errors: errorVariances, sill: new(covmat.Filler).Variance(typical.Function, points.Dim)}
	far := max(min(neighbours/2, neighbours-leastNear), 0)
	sizes := []int{o.Len()}
	for size := o.Len() / thinning; far > 0 && size >= neighbours && len(sizes) <= thinLevels; size /= thinning {
		sizes = append(sizes, size)
	}
	for l, size := range sizes {
		thinner := len(sizes) - 1 - l
		p.levels = append(p.levels, level{tree: o.treeOf(o.ranked[:size]), size: size, quota: neighbours - far*thinner/max(len(sizes)-1, 1)})
	}
	return p, ctx.Err()
}

// chooser is the scratch space of a search.
type chooser struct {
	chosen, found []kdtree.Neighbour
	again         []int // the ranks of a level that are chosen or barred
}

// choose returns the ranks of the neighbours of a placed point, nearest first.
// It passes over the ranks in without.
func (c *chooser) choose(levels []level, at [3]float64, without []int) []kdtree.Neighbour {
	c.chosen = c.chosen[:0]
	for _, l := range levels {
		count := l.quota - len(c.chosen)
		c.again = c.again[:0]
		for _, neighbour := range c.chosen {
			if neighbour.Index < l.size {
				c.again = append(c.again, neighbour.Index)
			}
		}
		for _, rank := range without {
			if rank < l.size {
				c.again = append(c.again, rank)
			}
		}
		c.found = l.tree.Nearest(c.found, at[:], count+len(c.again))
		for _, neighbour := range c.found {
			if l.ranks != nil {
				neighbour.Index = int(l.ranks[neighbour.Index])
			}
			if len(c.chosen) < l.quota && !slices.Contains(c.again, neighbour.Index) {
				c.chosen = append(c.chosen, neighbour)
			}
		}
	}
	return c.chosen
}
