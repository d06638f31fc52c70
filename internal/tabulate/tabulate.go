// Package tabulate integrates and samples a costly density of a few parameters
// from its values on a lattice. The lattice grows outwards from the mode for as
// long as there is mass, so it follows skewed and curved shapes.
package tabulate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
)

const (
	// MaxDim is the most parameters.
	MaxDim   = 6
	maxCells = 50_000
	// covered is the mass that the lattice would hold if the density were normal.
	covered = 0.999
	// slivers is the number of parts of a cell along each axis.
	slivers = 8
)

// steps is the spacing in standard deviations, by the number of parameters.
var steps = [MaxDim + 1]float64{1, 0.75, 1, 1.1, 1.25, 1.5, 1.75}

// Density is a log density with a normal approximation, which sets the lattice's axes.
type Density struct {
	// Log is called concurrently, with worker as in [parallel.For].
	Log        func(worker int, x []float64) float64
	Mode       []float64
	Covariance *mat.SymDense // unused if Mode is empty
}

type node [MaxDim]int

// Table is a tabulated density. Within a cell its logarithm is taken as the
// parabolas through the neighbouring nodes.
type Table struct {
	mode       []float64
	axes       mat.TriDense
	logs       map[node]float64
	cells      []node
	cumulative []float64
}

// New tabulates d. The result does not depend on workers.
func New(ctx context.Context, d Density, workers int) (*Table, error) {
	t := &Table{mode: d.Mode}
	if dim := len(d.Mode); dim > 0 {
		var factor mat.Cholesky
		if !factor.Factorize(d.Covariance) {
			return nil, fault.Numerical("the curvature at the mode is not positive")
		}
		factor.LTo(&t.axes)
		t.axes.ScaleTri(steps[dim], &t.axes)
	}
	err := t.fill(ctx, d, workers)
	if err == nil && t.refine() {
		err = t.fill(ctx, d, workers)
	}
	return t, err
}

// refine shortens the axes along which the density bends much more than at the
// mode, as it does across a curved ridge, and reports whether there were any.
func (t *Table) refine() bool {
	step, growth := steps[len(t.mode)], 1.0
	for axis := range t.mode {
		var meanSquare, below float64
		for k, n := range t.cells {
			before, after := t.rises(n, axis)
			meanSquare += (t.cumulative[k] - below) * (before + after) * (before + after)
			below = t.cumulative[k]
		}
		factor := min(math.Pow(meanSquare/below, 0.25)/step, 2)
		if factor < 1.15 || growth*factor*float64(len(t.logs)) > maxCells/10 {
			continue
		}
		growth *= factor
		for i := axis; i < len(t.mode); i++ {
			t.axes.SetTri(i, axis, t.axes.At(i, axis)/factor)
		}
	}
	return growth > 1
}

func (t *Table) fill(ctx context.Context, d Density, workers int) error {
	t.logs, t.cells, t.cumulative = map[node]float64{{}: 0}, nil, nil
	drop := distuv.ChiSquared{K: float64(max(len(t.mode), 1))}.Quantile(covered) / 2
	highest := math.Inf(-1)
	for frontier := []node{{}}; len(frontier) > 0; {
		if len(t.logs) > maxCells {
			return fault.TooLarge("the parameters' posterior is too far from normal to tabulate in %d points", maxCells)
		}
		logs := make([]float64, len(frontier))
		if err := parallel.For(ctx, workers, len(frontier), func(worker, k int) error {
			logs[k] = d.Log(worker, t.position(frontier[k], nil))
			return nil
		}); err != nil {
			return err
		}
		for k, n := range frontier {
			t.logs[n], highest = logs[k], max(highest, logs[k])
		}
		frontier = t.grow(frontier, highest-drop)
	}
	if len(t.cells) == 0 {
		return fault.Numerical("the parameters' posterior is not finite at its mode")
	}
	t.weigh(highest)
	return nil
}

// grow makes cells of the nodes above floor, and returns their neighbours that are new.
func (t *Table) grow(frontier []node, floor float64) (next []node) {
	for _, n := range frontier {
		if !(t.logs[n] > floor) {
			continue
		}
		t.cells = append(t.cells, n)
		for axis := range t.mode {
			for _, neighbour := range n.along(axis) {
				if _, seen := t.logs[neighbour]; !seen {
					t.logs[neighbour], next = 0, append(next, neighbour)
				}
			}
		}
	}
	return next
}

func (n node) along(axis int) [2]node {
	pair := [2]node{n, n}
	pair[0][axis]--
	pair[1][axis]++
	return pair
}

func (t *Table) weigh(highest float64) {
	total := 0.0
	for _, n := range t.cells {
		mass := math.Exp(t.logs[n] - highest)
		for axis := range t.mode {
			mass *= t.profile(n, axis)[slivers-1]
		}
		total += mass
		t.cumulative = append(t.cumulative, total)
	}
}

// rises returns the changes in log density from a cell to its neighbours along one axis.
func (t *Table) rises(n node, axis int) (before, after float64) {
	const cliff = -30
	pair := n.along(axis)
	return max(t.logs[pair[0]]-t.logs[n], cliff), max(t.logs[pair[1]]-t.logs[n], cliff)
}

// profile returns the cumulative relative density over a cell's slivers along one axis.
func (t *Table) profile(n node, axis int) (cumulative [slivers]float64) {
	before, after := t.rises(n, axis)
	// A normal density rises no further than this between nodes; a parabola beside a cliff would.
	step := steps[len(t.mode)]
	ceiling := max(before, 0, after) + step*step/8
	for k := range cumulative {
		x := (float64(k)+0.5)/slivers - 0.5
		cumulative[k] = math.Exp(min(x*(after-before)/2+x*x*(after+before)/2, ceiling))
	}
	floats.CumSum(cumulative[:], cumulative[:])
	return cumulative
}

// position returns the point at a node, moved by shift cells if that is not nil.
func (t *Table) position(n node, shift []float64) []float64 {
	x := slices.Clone(t.mode)
	for j := range x {
		along := float64(n[j])
		if shift != nil {
			along += shift[j]
		}
		for i := j; i < len(x); i++ {
			x[i] += t.axes.At(i, j) * along
		}
	}
	return x
}

// Cells returns the number of cells. Cell 0 is at the mode.
func (t *Table) Cells() int { return len(t.cells) }

// Centre returns the point at which a cell's density was evaluated.
func (t *Table) Centre(cell int) []float64 { return t.position(t.cells[cell], nil) }

// Draw returns a random point, and the cell that it lies in.
func (t *Table) Draw(rng *rand.Rand) (x []float64, cell int) {
	cell = pick(rng, t.cumulative)
	shift := make([]float64, len(t.mode))
	for axis := range shift {
		profile := t.profile(t.cells[cell], axis)
		shift[axis] = (float64(pick(rng, profile[:]))+rng.Float64())/slivers - 0.5
	}
	return t.position(t.cells[cell], shift), cell
}

func pick(rng *rand.Rand, cumulative []float64) int {
	k, _ := slices.BinarySearch(cumulative, rng.Float64()*cumulative[len(cumulative)-1])
	return k
}
