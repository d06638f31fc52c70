package mcmc

import (
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/fault"
)

// Draws holds a posterior sample: a row for each draw, chain after chain, and a
// named column for each quantity. It is immutable, safe for concurrent use, and
// a [mat.Matrix].
type Draws struct {
	columns
	chains   [][]float64 // row-major
	perChain int
	thin     int
	workers  int
	fields   *fieldSummaries // nil if every draw was kept
	origin
	chainOrigins []chainOrigin
	runWarnings  []string

	diagnosis func() diagnosis // computed once, when first needed
}

// columns names the quantities. The first reported of them are listed in summaries.
type columns struct {
	names    []string
	index    map[string]int
	reported int
}

func newColumns(owner string, names []string, reported int) (columns, error) {
	if len(names) == 0 {
		return columns{}, fault.Input("mcmc: %s has no names; name at least one quantity", owner)
	}
	if reported < 0 || reported > len(names) {
		return columns{}, fault.Input("mcmc: %s.Reported is %d; give 1 to %d, or 0 for all names", owner, reported, len(names))
	}
	if reported == 0 {
		reported = len(names)
	}
	index := make(map[string]int, len(names))
	for j, name := range names {
		if name == "" {
			return columns{}, fault.Input("mcmc: name %d of %s is empty; name every quantity", j+1, owner)
		}
		if _, repeated := index[name]; repeated {
			return columns{}, fault.Input("mcmc: two quantities are named %q; rename one", name)
		}
		index[name] = j
	}
	return columns{slices.Clone(names), index, reported}, nil
}

// NewDraws copies draws made elsewhere. chains[k] holds chain k draw after
// draw, with len(names) values each. The chains must be equally long.
func NewDraws(names []string, chains [][]float64) (*Draws, error) {
	columns, err := newColumns("NewDraws", names, 0)
	if err != nil {
		return nil, err
	}
	if len(chains) == 0 || len(chains[0]) == 0 {
		return nil, fault.Input("mcmc: NewDraws needs at least one chain with one draw")
	}
	width := len(names)
	if len(chains[0])%width != 0 {
		return nil, fault.Input("mcmc: chain 1 has %d values, which is not a multiple of the %d names; give whole draws", len(chains[0]), width)
	}
	copies, origins := make([][]float64, len(chains)), make([]chainOrigin, len(chains))
	for k, chain := range chains {
		if len(chain) != len(chains[0]) {
			return nil, fault.Input("mcmc: chain %d has %d values but chain 1 has %d; cut them to equal length", k+1, len(chain), len(chains[0]))
		}
		if i := slices.IndexFunc(chain, math.IsNaN); i >= 0 {
			return nil, fault.Input("mcmc: %q is NaN in row %d of chain %d; leave that quantity out", names[i%width], i/width+1, k+1)
		}
		copies[k], origins[k].index = slices.Clone(chain), k
	}
	unknown := origin{settings: settings{chains: len(chains), rule: stoppingRule{defaultMaxRHat, defaultMinESS}}}
	return newDraws(columns, copies, origins, unknown, 1), nil
}

func newDraws(columns columns, chains [][]float64, chainOrigins []chainOrigin, from origin, thin int) *Draws {
	d := &Draws{columns: columns, chains: chains, chainOrigins: chainOrigins, origin: from, perChain: len(chains[0]) / len(columns.names), thin: thin}
	d.diagnosis = sync.OnceValue(func() diagnosis { return from.settings.rule.diagnose(d) })
	return d
}

// settle drops what only the verdict needed. A part keeps it, for the merge.
func (d *Draws) settle() {
	if d.fields != nil && !d.isPart() {
		d.diagnosis()
		d.fields.chains = nil
	}
}

// derive returns zeroed draws with d's chain structure, verdict and warnings.
func (d *Draws) derive(columns columns) *Draws {
	found := d.diagnosis()
	derived := *d
	derived.fields = nil
	derived.columns, derived.chains = columns, make([][]float64, len(d.chains))
	derived.diagnosis = func() diagnosis { return found } // holds no reference to d's values
	for k := range derived.chains {
		derived.chains[k] = make([]float64, d.perChain*len(columns.names))
	}
	return &derived
}

// Names returns the names of the columns.
func (d *Draws) Names() []string { return slices.Clone(d.names) }

// Chains returns the number of chains.
func (d *Draws) Chains() int { return len(d.chains) }

// Len returns the number of draws in all chains together.
func (d *Draws) Len() int { return len(d.chains) * d.perChain }

// Thin returns the number of iterations from one kept draw to the next.
func (d *Draws) Thin() int { return d.thin }

// Index returns the column of a name.
func (d *Draws) Index(name string) (int, bool) {
	j, ok := d.index[name]
	return j, ok
}

// Values returns a copy of the draws of one quantity, chain after chain.
func (d *Draws) Values(name string) ([]float64, error) {
	j, err := d.find(name)
	if err != nil {
		return nil, err
	}
	return d.Column(nil, j), nil
}

func (d *Draws) find(name string) (int, error) {
	if d.fields.has(name) {
		return 0, fault.Input("mcmc: %q has a running summary and no draws; read it with Marginal, or sample with Options.Fields set to KeepFields", name)
	}
	j, ok := d.index[name]
	if !ok {
		return 0, fault.Input("mcmc: no quantity is named %q; choose from %s", name, abridge(d.names))
	}
	return j, nil
}

// abridged is the number of names that a message lists.
const abridged = 8

// abridge lists the first few names.
func abridge(names []string) string {
	if len(names) > abridged {
		return strings.Join(names[:abridged], ", ") + ", ..."
	}
	return strings.Join(names, ", ")
}

// Column copies column j to dst, which is grown if need be, and returns it.
// Like At, it panics if the index is out of range.
func (d *Draws) Column(dst []float64, j int) []float64 {
	width := len(d.names)
	if j < 0 || j >= width {
		panic(mat.ErrColAccess)
	}
	dst = resize(dst, d.Len())
	for k, chain := range d.chains {
		part := dst[k*d.perChain : (k+1)*d.perChain]
		for i := range part {
			part[i] = chain[i*width+j]
		}
	}
	return dst
}

// Row copies draw i to dst, which is grown if need be, and returns it.
// Like At, it panics if the index is out of range.
func (d *Draws) Row(dst []float64, i int) []float64 { return append(dst[:0], d.row(i)...) }

func (d *Draws) row(i int) []float64 {
	if i < 0 || i >= d.Len() {
		panic(mat.ErrRowAccess)
	}
	width := len(d.names)
	start := i % d.perChain * width
	return d.chains[i/d.perChain][start : start+width : start+width]
}

// Dims returns the numbers of draws and of quantities.
func (d *Draws) Dims() (draws, quantities int) { return d.Len(), len(d.names) }

// At returns quantity j in draw i.
func (d *Draws) At(i, j int) float64 { return d.row(i)[j] }

// T returns the transpose, without copying.
func (d *Draws) T() mat.Matrix { return mat.Transpose{Matrix: d} }

// Converged reports whether R-hat and the effective sample sizes met the
// thresholds of the run. Selected and composed draws keep their source's verdict.
func (d *Draws) Converged() bool { return d.diagnosis().converged }

// Warnings lists the reasons to doubt the draws.
func (d *Draws) Warnings() []string {
	return slices.Concat(d.modelWarnings, d.diagnosis().warnings, d.chainWarnings(), d.runWarnings)
}

// Select returns a copy of the named columns, in the given order. Its summary lists them all.
func (d *Draws) Select(names []string) (*Draws, error) {
	columns, err := newColumns("Select", names, 0)
	if err != nil {
		return nil, err
	}
	sources := make([]int, len(names))
	for j, name := range names {
		if sources[j], err = d.find(name); err != nil {
			return nil, err
		}
	}
	selected := d.derive(columns)
	for i := range d.Len() {
		from, to := d.row(i), selected.row(i)
		for j, source := range sources {
			to[j] = from[source]
		}
	}
	return selected, nil
}

// resize returns a slice of length n with arbitrary contents, reusing s if it can.
func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}
