package latent

import (
	"math"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/sparse"
)

// ridge is added, relatively, to the diagonal of constrained values: their
// precision may be singular in just the directions that the constraints remove.
// The sampler's acceptance test does not see it, and it moves a log determinant
// by about ridge × the number of values.
const ridge = 1e-11

// constrainedPattern is the analysis of a sparse precision with sum-to-zero sets.
type constrainedPattern struct {
	symbolic *sparse.Symbolic
	pivot    []int     // position in pivot order of each value
	blocks   partition // connected blocks, in pivot order
	groups   []constraintGroup
	deepest  int   // the most sets in one group
	ridged   []int // entries that take the ridge
	// logGram is log |C Cᵀ| for the matrix C of constraints.
	logGram float64
}

// constraintGroup holds the sets that fall in one connected block. Solves do not
// leave a block, so one solve serves a set of every group at once.
type constraintGroup struct {
	members []int
	sets    [][]int
}

func analyseConstrained(n int, rows, cols []int, sets [][]int) (*constrainedPattern, error) {
	symbolic, err := sparse.Analyse(n, rows, cols)
	if err != nil {
		return nil, err
	}
	c := &constrainedPattern{symbolic: symbolic, pivot: make([]int, n), blocks: newPartition(n)}
	for k, i := range symbolic.Order() {
		c.pivot[i] = k
	}
	constrained := make([]bool, n)
	for _, set := range sets {
		for _, i := range set {
			constrained[i] = true
			c.blocks.join(c.pivot[i], c.pivot[set[0]])
		}
	}
	for e, i := range rows {
		c.blocks.join(c.pivot[i], c.pivot[cols[e]])
		if i == cols[e] && constrained[i] {
			c.ridged = append(c.ridged, e)
		}
	}
	c.group(sets)
	c.logGram, err = c.orthonormalise(c.newBasis(), make([]float64, n), func([]float64) {}, 1e-12)
	if err != nil {
		return nil, fault.Input("one SumToZero set follows from the others; leave it out")
	}
	return c, nil
}

func (c *constrainedPattern) group(sets [][]int) {
	groupOf := map[int]int{}
	for _, set := range sets {
		block := c.blocks.find(c.pivot[set[0]])
		g, ok := groupOf[block]
		if !ok {
			g, groupOf[block] = len(c.groups), len(c.groups)
			c.groups = append(c.groups, constraintGroup{})
		}
		pivots := make([]int, len(set))
		for k, i := range set {
			pivots[k] = c.pivot[i]
		}
		c.groups[g].sets = append(c.groups[g].sets, pivots)
		c.deepest = max(c.deepest, len(c.groups[g].sets))
	}
	for k := range c.pivot {
		if g, ok := groupOf[c.blocks.find(k)]; ok {
			c.groups[g].members = append(c.groups[g].members, k)
		}
	}
}

// newBasis allocates, for each group, one row per set over the group's members.
func (c *constrainedPattern) newBasis() []dense.Matrix {
	basis := make([]dense.Matrix, len(c.groups))
	for g, group := range c.groups {
		basis[g] = dense.New(len(group.sets), len(group.members))
	}
	return basis
}

// orthonormalise fills basis from the transformed indicator vectors of the
// sets, and returns the log determinant of their Gram matrix.
func (c *constrainedPattern) orthonormalise(basis []dense.Matrix, scratch []float64, transform func([]float64), smallest float64) (float64, error) {
	logDet := 0.0
	for depth := range c.deepest {
		clear(scratch)
		for _, group := range c.groups {
			if depth < len(group.sets) {
				for _, k := range group.sets[depth] {
					scratch[k] = 1
				}
			}
		}
		transform(scratch)
		for g, group := range c.groups {
			if depth >= len(group.sets) {
				continue
			}
			row := basis[g].Row(depth)
			for j, k := range group.members {
				row[j] = scratch[k]
			}
			// Twice: under the ridge the vectors can be nearly parallel.
			for pass := range 2 * depth {
				earlier := basis[g].Row(pass % depth)
				dense.Axpy(-dense.Dot(earlier, row), earlier, row)
			}
			square := dense.Dot(row, row)
			if !(square > smallest) {
				return 0, fault.Numerical("the sum-to-zero constraints are degenerate")
			}
			logDet += math.Log(square)
			scale := 1 / math.Sqrt(square)
			for j := range row {
				row[j] *= scale
			}
		}
	}
	return logDet, nil
}

// constrainedFactor is a factor L with an orthonormal basis of L⁻¹Cᵀ: a vector
// L⁻ᵀw meets the constraints just when w is orthogonal to that basis.
type constrainedFactor struct {
	*sparse.Factor
	pattern *constrainedPattern
	basis   []dense.Matrix
	scratch []float64
}

func (c *constrainedPattern) newFactor() *constrainedFactor {
	return &constrainedFactor{c.symbolic.NewFactor(), c, c.newBasis(), make([]float64, len(c.pivot))}
}

// factorise returns the log determinant within the constraints. It overwrites values.
func (f *constrainedFactor) factorise(values []float64) (float64, error) {
	for _, e := range f.pattern.ridged {
		values[e] *= 1 + ridge
	}
	if err := f.Factorise(values); err != nil {
		return 0, err
	}
	logGram, err := f.pattern.orthonormalise(f.basis, f.scratch, f.SolveL, 0)
	return f.LogDet() + logGram - f.pattern.logGram, err
}

// project removes from w its part along the basis, and returns that part's squared length.
func (f *constrainedFactor) project(w []float64) (removed float64) {
	for g, group := range f.pattern.groups {
		for depth := range group.sets {
			row, along := f.basis[g].Row(depth), 0.0
			for j, k := range group.members {
				along += row[j] * w[k]
			}
			for j, k := range group.members {
				w[k] -= along * row[j]
			}
			removed += along * along
		}
	}
	return removed
}
