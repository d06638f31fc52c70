package sparse

import (
	"math"

	"github.com/geohier/geohier/internal/fault"
)

const (
	// maxIndex bounds the size, the entries and the stored values of a matrix, so that indices fit 32 bits.
	maxIndex = math.MaxInt32 / 2
	// dissectionWork is the operations per entry of L from which nested dissection is worth trying.
	dissectionWork = 40
)

// Symbolic is the order and the structure of the factor of one pattern. It is
// immutable, so goroutines may share it.
type Symbolic struct {
	order    []int
	batches  []batch
	slot     []int32 // of each given entry among the stored values
	stored   int
	nonZeros int
	flops    float64
}

// Analyse orders the n × n symmetric pattern with entries at (rows[e], cols[e]).
// An off-diagonal entry, in either triangle, stands for both. Repeats are
// summed, and the diagonal is always in the pattern. The order depends only on
// the set of positions.
func Analyse(n int, rows, cols []int) (*Symbolic, error) {
	if err := checkPattern(n, rows, cols); err != nil {
		return nil, err
	}
	g := newGraph(n, rows, cols)
	return newSymbolic(g, bestElimination(g), rows, cols)
}

func checkPattern(n int, rows, cols []int) error {
	switch {
	case n < 0:
		return fault.Input("sparse: the size is %d; it must not be negative", n)
	case len(rows) != len(cols):
		return fault.Input("sparse: %d row indices and %d column indices; give one of each per entry", len(rows), len(cols))
	case max(n, len(rows)) > maxIndex:
		return fault.TooLarge("sparse: %d rows and %d entries; the limit for each is %d", n, len(rows), maxIndex)
	}
	for e, i := range rows {
		if j := cols[e]; min(i, j) < 0 || max(i, j) >= n {
			return fault.Input("sparse: entry %d has indices (%d, %d); each must be at least 0 and under %d", e+1, i, j, n)
		}
	}
	return nil
}

// bestElimination tries several orders, as none is best on every graph.
func bestElimination(g graph) elimination {
	best := newElimination(g, minimumDegree(g, nil, leastFill))
	if best.nonZeros() == g.size()+len(g.adjacent)/2 {
		return best // no fill
	}
	try := func(order []int32) {
		if e := newElimination(g, order); e.flops() < best.flops() {
			best = e
		}
	}
	try(minimumDegree(g, nil, leastDegree))
	if best.flops() > dissectionWork*float64(best.nonZeros()) {
		try(minimumDegree(g, dissect(g), leastFill))
	}
	return best
}

func newSymbolic(g graph, e elimination, rows, cols []int) (*Symbolic, error) {
	tooLarge := func(values int) error {
		return fault.TooLarge("sparse: the factor needs %d values and the limit is %d; use fewer rows or fewer neighbours", values, maxIndex)
	}
	s := &Symbolic{order: make([]int, g.size()), slot: make([]int32, len(rows)), nonZeros: e.nonZeros(), flops: e.flops()}
	if s.nonZeros > maxIndex {
		return nil, tooLarge(s.nonZeros)
	}
	nodes, order := partition(e)
	findRows(g, nodes, order)
	nodes, order = schedule(nodes, order)
	l := newLayout(nodes, len(order))
	if s.stored = l.offset[len(nodes)]; s.stored > maxIndex {
		return nil, tooLarge(s.stored)
	}
	s.batches = l.batches()
	for k, v := range order {
		s.order[k] = int(v)
	}
	place := invert(order)
	for k := range rows {
		i, j := place[rows[k]], place[cols[k]]
		s.slot[k] = l.slot(max(i, j), min(i, j))
	}
	return s, nil
}

// Order returns the original index of each pivot. The caller must not change it.
func (s *Symbolic) Order() []int { return s.order }

// NonZeros returns the number of entries in the pattern of L, with the diagonal.
func (s *Symbolic) NonZeros() int { return s.nonZeros }

// Flops returns the operations in one factorisation: the sum of the squared column counts of L.
func (s *Symbolic) Flops() float64 { return s.flops }
