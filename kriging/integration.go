package kriging

import (
	"math"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
)

const (
	// checkedLaws is how many laws the integration error is averaged over.
	checkedLaws = 8
	// roughShare is the integration error, in standard deviations, that draws a warning.
	roughShare = 0.5
)

const roughWarning = "some targets have an IntegrationError of over half their standard deviation; if their sites stand for regions, give them more nodes"

// integrationCheck compares the blocks of a chunk with cruder versions of themselves.
type integrationCheck struct {
	run *run
	// slots places the laws that are checked among themselves.
	slots map[int]int
	// Of each pair, the first is as given and the second is crude.
	batches [2][]*batch
	results [2]components
}

// newIntegrationCheck returns nil if none is wanted.
func (r *run) newIntegrationCheck(c components, batches []*batch) *integrationCheck {
	if !r.integrates {
		return nil
	}
	laws := min(checkedLaws, r.laws)
	check := &integrationCheck{run: r, slots: map[int]int{}}
	for slot := range laws {
		check.slots[evenly(slot, laws, r.laws)] = slot
	}
	check.batches[0] = batches
	for _, b := range batches {
		check.batches[1] = append(check.batches[1], b.crude())
	}
	for v := range check.results {
		check.results[v] = components{c.first, dense.New(laws*r.shared, c.means.Cols), dense.New(laws, c.means.Cols)}
	}
	return check
}

// add predicts batch i both ways under law k, if that is one of those checked.
func (c *integrationCheck) add(w *scratch, l law, k, i int) error {
	slot, checked := c.slots[k]
	for v := 0; v < 2 && checked; v++ {
		b := c.batches[v][i]
		means, variances := c.results[v].of(slot, b)
		if err := l.marginals(w, b, means, variances); err != nil {
			return err
		}
	}
	return nil
}

func (c *integrationCheck) report(errors []float64) {
	var given, crude distribution
	for column := range c.results[0].means.Cols {
		given.load(c.results[0], column, glm.Identity{})
		crude.load(c.results[1], column, glm.Identity{})
		change := max(math.Abs(given.centre-crude.centre), math.Abs(given.spread-crude.spread))
		errors[c.results[0].first+column] = change
		// A block that was observed without error is known, however it is integrated.
		if known := given.spread < 1e-4*change; !known && change > roughShare*given.spread {
			c.run.workers[0].warn(roughWarning)
		}
	}
}

// crude returns the batch with each target's points merged into a quarter as many.
func (b *batch) crude() *batch {
	crude := &batch{places: b.places, targets: b.targets, x: b.x, offset: b.offset, points: covmat.Points{Dim: b.points.Dim}, starts: []int{0}}
	for i := range b.len() {
		// The two sides of a contrast are merged apart.
		sides := map[bool][]mass{}
		for k, end := b.extent(i); k < end; k++ {
			positive := b.weights[k] > 0
			sides[positive] = append(sides[positive], mass{b.points.At(k), b.weights[k], b.rows[k]})
		}
		for _, side := range [][]mass{sides[true], sides[false]} {
			if side == nil {
				continue
			}
			for _, m := range condense(side, (len(side)+3)/4) {
				for a := range b.points.Dim {
					crude.points.Axes[a] = append(crude.points.Axes[a], m.at[a])
				}
				crude.weights, crude.rows = append(crude.weights, m.weight), append(crude.rows, m.row)
			}
		}
		crude.starts = append(crude.starts, len(crude.weights))
	}
	return crude
}
