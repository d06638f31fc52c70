package car

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/bijection"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/idmatch"
)

// Weights is a spatial weights matrix W: row i says how much each neighbour of
// area i counts. It is sparse and non-negative, has a zero diagonal, and need not
// be symmetric. An island's row is zero.
//
// Weights never change, and are safe for concurrent use.
type Weights struct {
	links matrix
	graph *Graph // the pattern of links, and the ids
	// balance is a positive d such that diag(d) W is symmetric, or nil if there is none.
	balance      []float64
	standardised bool

	analysis func() (*analysis, error) // of I − λW, made on first use
	valid    atomic.Pointer[bijection.Interval]
}

// Binary returns the weights that are 1 for each link of a graph.
func Binary(graph *Graph) *Weights {
	if graph.Len() == 0 {
		return nil
	}
	links := &matrix{graph.start, graph.adjacent, ones(len(graph.adjacent))}
	return newWeights(links, graph, findBalance(links))
}

// RowStandardised returns the weights that average each area's neighbours.
func RowStandardised(graph *Graph) *Weights { return Binary(graph).RowStandardised() }

// NewWeights gives the link from area i to its neighbour j the weight
// weight(i, j), such as an inverse distance. A weight of 0 removes the link. A
// nil function takes the values that the graph's file gave, [Graph.Weights].
func NewWeights(graph *Graph, weight func(i, j int) float64) (*Weights, error) {
	if graph.Len() == 0 {
		return nil, fault.Input("car: weights need a graph of at least one area")
	}
	if weight == nil {
		if graph.weights == nil {
			return nil, fault.Input("car: the graph has no weights of its own; give a function, or call Binary")
		}
		weight = graph.linkWeight
	}
	return checkedWeights(Binary(graph).links.mapped(func(i, j int, _ float64) float64 { return weight(i, j) }), graph)
}

// WeightsOf copies a square matrix of weights. It reads only the non-zero
// entries of one that is a [mat.NonZeroDoer].
func WeightsOf(weights mat.Matrix) (*Weights, error) {
	links, err := copyLinks("the matrix of weights", weights)
	if err != nil {
		return nil, err
	}
	return checkedWeights(links, new(Graph))
}

func checkedWeights(links *matrix, named *Graph) (w *Weights, err error) {
	links.DoNonZero(func(i, j int, v float64) {
		if err == nil && (v < 0 || !isFinite(v)) {
			err = fault.Input("car: the weight from %s to %s is %v; it must be finite and not negative",
				fault.Record(named.ids, i), fault.Record(named.ids, j), v)
		}
	})
	if err != nil {
		return nil, err
	}
	return newWeights(links, named, findBalance(links)), nil
}

// weighted returns the matrix of a graph that has weights.
func (g *Graph) weighted() *matrix { return &matrix{g.start, g.adjacent, g.weights} }

// newWeights takes only the ids from named.
func newWeights(links *matrix, named *Graph, balance []float64) *Weights {
	return &Weights{
		links: *links, balance: balance,
		graph:    &Graph{start: links.start, adjacent: links.index, weights: links.value, ids: named.ids, positional: named.positional},
		analysis: sync.OnceValues(func() (*analysis, error) { return analyseFilter(links, balance) }),
	}
}

// RowStandardised returns the weights scaled so that each row sums to 1. An
// island's row stays zero.
func (w *Weights) RowStandardised() *Weights {
	if w.Len() == 0 {
		return nil
	}
	sums, balance := w.links.rowSums(), slices.Clone(w.balance)
	for i := range balance {
		if sums[i] > 0 {
			balance[i] *= sums[i]
		}
	}
	scaled := newWeights(w.links.rowStandardised(), w.graph, balance)
	scaled.standardised = true
	return scaled
}

// Symmetrise returns (W + Wᵀ)/2, which a CAR accepts. For binary weights that
// stay binary, call [Graph.Symmetrise] first instead.
func (w *Weights) Symmetrise() *Weights {
	if w.Len() == 0 {
		return nil
	}
	return newWeights(w.links.symmetricPart(), w.graph, ones(w.Len()))
}

// Len returns the number of areas.
func (w *Weights) Len() int {
	if w == nil {
		return 0
	}
	return w.links.size()
}

// Graph returns the links of non-zero weight, with their weights and the areas' ids.
func (w *Weights) Graph() *Graph { return w.graph }

// Dims implements [mat.Matrix].
func (w *Weights) Dims() (rows, cols int) { return w.Len(), w.Len() }

// At implements [mat.Matrix].
func (w *Weights) At(i, j int) float64 { return w.links.At(i, j) }

// T implements [mat.Matrix].
func (w *Weights) T() mat.Matrix { return mat.Transpose{Matrix: w} }

// DoNonZero implements [mat.NonZeroDoer].
func (w *Weights) DoNonZero(visit func(i, j int, v float64)) { w.links.DoNonZero(visit) }

// Lag returns W x, for x in the order of the weights. It is NaN where a neighbour's value is.
func (w *Weights) Lag(x []float64) ([]float64, error) {
	if err := w.checkSet(); err != nil {
		return nil, err
	}
	if err := checkLength("x", len(x), w.Len()); err != nil {
		return nil, err
	}
	return w.links.times(x), nil
}

func (w *Weights) checkSet() error {
	if w.Len() == 0 {
		return fault.Input("car: Weights is not set; make it from a graph, with RowStandardised or Binary")
	}
	return nil
}

// alignedTo returns the weights in the order of the records, as [Graph.alignedTo] does.
func (w *Weights) alignedTo(ids []string, records int) (aligned *Weights, how string, err error) {
	graph, how, err := w.graph.alignedTo(ids, records)
	if err != nil || graph == w.graph || slices.Equal(ids, w.graph.ids) {
		return w, how, err
	}
	areas, err := idmatch.Match(ids, w.graph.ids)
	if err != nil {
		return nil, "", err
	}
	aligned = newWeights(graph.weighted(), graph, picked(w.balance, areas))
	aligned.standardised = w.standardised
	return aligned, how, nil
}

// requireBalance says why the weights give no CAR, if they do not.
func (w *Weights) requireBalance() error {
	if w.balance != nil {
		return nil
	}
	if err := requireSymmetric(w.graph); err != nil {
		return err
	}
	i, j, _ := unbalancedLink(&w.links, ones(w.Len()))
	return fault.Input("car: the weights are asymmetric, and no conditional variances make up for it: %s gives %s the weight %g but gets %g; call Symmetrise",
		fault.Record(w.graph.ids, i), fault.Record(w.graph.ids, j), w.At(i, j), w.At(j, i))
}

// unbalancedLink returns the first place where diag(d) M is not symmetric, to rounding.
func unbalancedLink(m *matrix, d []float64) (from, to int, found bool) {
	const rounding = 1e-10
	for i := range m.size() {
		index, value := m.row(i)
		for k, j := range index {
			if forth := d[i] * value[k]; !(math.Abs(forth-d[j]*m.At(j, i)) <= rounding*math.Abs(forth)) {
				return i, j, true
			}
		}
	}
	return 0, 0, false
}

// findBalance returns ones for a symmetric matrix. For another, it spreads d along
// the links, and scales each component so that its largest d[i] m[i,j] is 1. For
// row-standardised binary weights that gives the numbers of neighbours.
func findBalance(m *matrix) []float64 {
	const widest = 1e100
	d := ones(m.size())
	if _, _, found := unbalancedLink(m, d); !found {
		return d
	}
	reached := make([]bool, len(d))
	for first := range d {
		if reached[first] {
			continue
		}
		reached[first] = true
		component, largest := []int{first}, 0.0
		for next := 0; next < len(component); next++ {
			i := component[next]
			index, value := m.row(i)
			for k, j := range index {
				if largest = max(largest, d[i]*value[k]); !reached[j] {
					if d[j] = d[i] * value[k] / m.At(j, i); d[j] > widest || d[j] < 1/widest {
						return nil
					}
					reached[j], component = true, append(component, j)
				}
			}
		}
		for _, i := range component {
			if largest > 0 {
				d[i] /= largest
			}
		}
	}
	if _, _, found := unbalancedLink(m, d); found {
		return nil
	}
	return d
}
