package kriging

import (
	"maps"
	"slices"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/fingerprint"
)

// Targets are the places to predict: points, or weighted sums over points.
type Targets struct {
	// Sites has one site a target, unless there are Loadings.
	Sites geo.Sites
	// Loadings make each target, their Record, a weighted sum over sites, such as
	// the average over a block; see [NewBlocks]. The sum is taken on the scale
	// that is predicted, so after any inverse link.
	Loadings []glm.Loading
	// Design has the model's columns; see [glm.Design.ForRecords]. The zero value
	// serves a model with an intercept alone.
	Design glm.Design
	// Offset is required if the model has one.
	Offset []float64
	// BySite says that Design, Offset and Weights have a row for each site, and
	// are summed by the Loadings. Otherwise they have a row for each target.
	BySite bool
	// ErrorVariances, one a target, are known variances of measurement. They
	// count only with [Options.Observation]. Nil means zeros.
	ErrorVariances []float64

	// Effects indexes the effects of a [glm.Hierarchical] model that belong to
	// the place. Nil means its Gaussian processes, and not its independent effects.
	// A [glm.IID] that is listed takes a new value at each site.
	Effects []int
	// Weights holds, by the index of the effect, the targets' own
	// [gp.Process.Weights] for each process that has them.
	Weights map[int][]float64
	// ZeroDesign has the columns of the Design of a [glm.ZeroInflated] family,
	// and the rows of Design.
	ZeroDesign glm.Design

	// IDs name the targets in messages. They may be nil.
	IDs []string

	// first and total place a tile in the whole. They are zero in the whole.
	first, total int
	whole        fingerprint.Print
}

// Len returns the number of targets.
func (t Targets) Len() int {
	if t.Loadings == nil {
		return t.Sites.Len()
	}
	count := 0
	for _, l := range t.Loadings {
		count = max(count, l.Record+1)
	}
	return count
}

// Tile returns part number index, from 0, of count consecutive and nearly equal
// parts. The parts may be predicted anywhere and in any order: on one kind of
// processor, [Merge] then gives the prediction of the whole, bit for bit.
func (t Targets) Tile(index, count int) (Targets, error) {
	if err := t.check(); err != nil {
		return Targets{}, err
	}
	n := t.Len()
	if count > n || index < 0 || index >= count {
		return Targets{}, fault.Input("kriging: there is no tile %d of %d for %d targets; count tiles from 0, and ask for no more than there are targets", index, count, n)
	}
	edge := func(i int) int { return int(int64(i) * int64(n) / int64(count)) }
	first, end := edge(index), edge(index+1)
	targets := span(first, end)
	tile := Targets{BySite: t.BySite, Effects: slices.Clone(t.Effects), ErrorVariances: pick(t.ErrorVariances, targets), IDs: pick(t.IDs, targets)}
	tile.first, tile.total, tile.whole = t.first+first, max(t.total, n), t.identity()
	sites, rows := targets, targets
	if t.Loadings != nil {
		sites = nil
		for _, l := range t.Loadings {
			if l.Record >= first && l.Record < end {
				tile.Loadings = append(tile.Loadings, glm.Loading{Record: l.Record - first, Index: len(sites), Weight: l.Weight})
				sites = append(sites, l.Index)
			}
		}
	}
	if t.BySite {
		rows = sites
	}
	tile.Offset, tile.Weights = pick(t.Offset, rows), maps.Clone(t.Weights)
	for effect, weights := range t.Weights {
		tile.Weights[effect] = pick(weights, rows)
	}
	var err error
	if tile.Sites, err = t.Sites.Select(sites); err != nil {
		return Targets{}, err
	}
	if tile.ZeroDesign, err = t.ZeroDesign.Select(rows); err != nil {
		return Targets{}, err
	}
	tile.Design, err = t.Design.Select(rows)
	return tile, err
}

// rows returns the number of rows in Design, Offset and Weights, and what each stands for.
func (t Targets) rows() (count int, unit string) {
	if t.BySite {
		return t.Sites.Len(), "site"
	}
	return t.Len(), "target"
}

// check validates all that does not depend on the model.
func (t Targets) check() error {
	if t.Sites.Len() == 0 || t.Loadings != nil && len(t.Loadings) == 0 {
		return fault.Input("kriging: there are no targets; set Targets.Sites, and leave Loadings nil for points")
	}
	if err := t.checkLoadings(); err != nil {
		return err
	}
	n := t.Len()
	if t.IDs != nil && len(t.IDs) != n {
		return fault.Input("kriging: Targets.IDs has %d values for %d targets; give one a target", len(t.IDs), n)
	}
	if err := checkColumn("ErrorVariances", t.ErrorVariances, n, "target", t.IDs); err != nil {
		return err
	}
	if i := slices.IndexFunc(t.ErrorVariances, func(v float64) bool { return v < 0 }); i >= 0 {
		return fault.Input("kriging: Targets.ErrorVariances is %g at %s; it must not be negative", t.ErrorVariances[i], fault.Record(t.IDs, i))
	}
	rows, unit := t.rows()
	ids := t.IDs
	if t.BySite && t.Loadings != nil {
		ids = nil
	}
	for _, effect := range slices.Sorted(maps.Keys(t.Weights)) {
		if err := checkColumn("Weights", t.Weights[effect], rows, unit, ids); err != nil {
			return err
		}
	}
	return checkColumn("Offset", t.Offset, rows, unit, ids)
}

func (t Targets) checkLoadings() error {
	// Each target needs a loading, which bounds their number before it is trusted.
	weighted := make([]bool, len(t.Loadings)+1)
	for k, l := range t.Loadings {
		switch {
		case l.Record < 0 || l.Index < 0 || l.Index >= t.Sites.Len():
			return fault.Input("kriging: Targets.Loadings[%d] links target %d to site %d of %d; count both from 0", k, l.Record, l.Index, t.Sites.Len())
		case notFinite(l.Weight):
			return fault.Input("kriging: Targets.Loadings[%d] has weight %g; it must be finite", k, l.Weight)
		case l.Weight != 0 && l.Record < len(weighted):
			weighted[l.Record] = true
		}
	}
	bare := slices.Index(weighted, false)
	if slices.ContainsFunc(t.Loadings, func(l glm.Loading) bool { return l.Record >= bare }) {
		return fault.Input("kriging: Targets.Loadings give %s no site with a weight; give it one, or drop the target", fault.Record(t.IDs, bare))
	}
	return nil
}

func checkColumn(field string, values []float64, count int, unit string, ids []string) error {
	if values != nil && len(values) != count {
		return fault.Input("kriging: Targets.%s has %d values for %d %ss; give one a %[4]s", field, len(values), count, unit)
	}
	if i := slices.IndexFunc(values, notFinite); i >= 0 {
		return fault.Input("kriging: Targets.%s is %g at %s; it must be finite", field, values[i], fault.Record(ids, i))
	}
	return nil
}

// span lists the indices from first up to, but without, end.
func span(first, end int) []int {
	indices := make([]int, end-first)
	for k := range indices {
		indices[k] = first + k
	}
	return indices
}

// pick copies the given rows. Nil stays nil.
func pick[T any](values []T, rows []int) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(rows))
	for k, i := range rows {
		picked[k] = values[i]
	}
	return picked
}
