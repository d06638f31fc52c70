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
// In a gap, the nearest sites all lie on one stretch of its edge. So only half
// of a target's neighbours are its nearest. The others are the nearest in ever
// thinner, evenly spread subsets, which surround the gap: the first 1/8, 1/64 and
// 1/512 of the max-min order.
type Predictor struct {
	*Ordering
	neighbours int
	levels     []level
}

// level is the start of the max-min order, which brings the neighbours up to a quota.
type level struct {
	tree  *kdtree.Tree
	quota int
}

const (
	thinning   = 8
	thinLevels = 3
	// leastNear is how many neighbours are the nearest before any is not.
	leastNear = 15
)

// NewPredictor indexes one or more observed sites.
func NewPredictor(ctx context.Context, points covmat.Points, metric Metric, neighbours int) (*Predictor, error) {
	o, err := NewOrdering(ctx, points, metric)
	if err != nil {
		return nil, err
	}
	p := &Predictor{Ordering: o, neighbours: neighbours}
	far := max(min(neighbours/2, neighbours-leastNear), 0)
	sizes := []int{o.Len()}
	for size := o.Len() / thinning; far > 0 && size >= neighbours && len(sizes) <= thinLevels; size /= thinning {
		sizes = append(sizes, size)
	}
	for l, size := range sizes {
		thinner := len(sizes) - 1 - l
		p.levels = append(p.levels, level{o.treeOf(size), neighbours - far*thinner/max(len(sizes)-1, 1)})
	}
	return p, ctx.Err()
}

// chooser is the scratch space of a search.
type chooser struct{ chosen, found []kdtree.Neighbour }

// choose returns the ranks of the neighbours of a placed point, passing over some rows.
func (c *chooser) choose(p *Predictor, at [3]float64, without []int) []kdtree.Neighbour {
	c.chosen = c.chosen[:0]
	for _, l := range p.levels {
		// Only those chosen that are in this level will be met again.
		count := l.quota - len(c.chosen) + len(without)
		for _, neighbour := range c.chosen {
			if neighbour.Index < l.tree.Len() {
				count++
			}
		}
		earlier := c.chosen
		c.found = l.tree.Nearest(c.found, at[:], count)
		for _, neighbour := range c.found {
			if len(c.chosen) < l.quota && !slices.Contains(earlier, neighbour) && (without == nil || !slices.Contains(without, p.Rows[p.ranked[neighbour.Index]])) {
				c.chosen = append(c.chosen, neighbour)
			}
		}
	}
	return c.chosen
}
