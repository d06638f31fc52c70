package kriging

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/fingerprint"
	"github.com/geohier/geohier/internal/modelinput"
	"github.com/geohier/geohier/mcmc"
)

const sourceKind = "tile source"

// sourceOf returns a tile's [Prediction.Source]. The fit has passed its checks.
func sourceOf[F Fit](fit F, whole fingerprint.Print, o Options) ([]byte, error) {
	var inputs []mcmc.Input
	switch fit := any(fit).(type) {
	case gp.Marginal:
		inputs = knownInputs(fit)
	case *gp.Fit:
		inputs = knownInputs(fit.Marginal())
	case *gp.Posterior:
		inputs = drawnInputs(fit.Marginal().Y, fit.Draws())
	case *glm.Posterior:
		inputs = drawnInputs(fit.Hierarchical().Y, fit.Draws())
	}
	seed := []float64{float64(o.Seed >> 48), float64(uint16(o.Seed >> 32)), float64(uint16(o.Seed >> 16)), float64(uint16(o.Seed))}
	inputs = append(inputs, modelinput.Given("Options.Seed", seed), modelinput.Given("Options.Coefficients", o.Coefficients),
		modelinput.Given("Options.Simulations", []float64{float64(cmp.Or(o.Simulations, defaultSimulations))}))
	source := slices.Concat(whole, fingerprint.Of(inputs))
	return container.Marshal(sourceKind, source.Transfer)
}

func knownInputs(m gp.Marginal) []mcmc.Input {
	design, _ := m.Design.Matrix(len(m.Y))
	nugget, _ := knownNugget(m)
	kernel, _ := gp.Bind(m.Kernel, domainOf(m), 1)
	var theta []float64
	for _, p := range kernel.Parameters {
		theta = append(theta, p.Prior.Quantile(0.5))
	}
	return slices.Concat(modelinput.Records(m.Y, m.Offset, m.Design.Names(), design), gp.Process{Sites: m.Sites, Kernel: m.Kernel, Neighbours: m.Neighbours}.Inputs(glm.Data{Scale: 1}, theta),
		[]mcmc.Input{modelinput.Computed("the nugget", []float64{nugget}), modelinput.Given("the error variances", m.ErrorVariances),
			loadingInput("the loadings", m.Loadings, len(m.Y), m.Sites.Len())})
}

func loadingInput(name string, loadings []glm.Loading, records, sites int) mcmc.Input {
	if loadings == nil {
		return modelinput.Computed(name, nil)
	}
	v, sums := modelinput.Vector(sites), make([]float64, records)
	for _, l := range loadings {
		sums[l.Record] += l.Weight * v[l.Index]
	}
	return modelinput.Computed(name, sums)
}

// drawnInputs needs only the last draw, which any change to the model or the run moves.
func drawnInputs(y []float64, draws *mcmc.Draws) []mcmc.Input {
	return []mcmc.Input{modelinput.Given("the response", y), modelinput.Computed("the posterior draws", append(draws.Row(nil, draws.Len()-1), float64(draws.Len())))}
}

// identity describes the whole of which t is or will be a tile.
func (t Targets) identity() fingerprint.Print {
	if t.whole != nil {
		return t.whole
	}
	rows, _ := t.rows()
	inputs := []mcmc.Input{
		modelinput.Given("the targets' sites", t.Sites.Coordinates()), modelinput.Given("the targets' offset", t.Offset),
		modelinput.Given("the targets' error variances", t.ErrorVariances), loadingInput("the targets' loadings", t.Loadings, t.Len(), t.Sites.Len()),
	}
	for k, design := range []glm.Design{t.Design, t.ZeroDesign} {
		if matrix, err := design.Matrix(rows); err == nil && matrix != nil {
			inputs = append(inputs, modelinput.Given([]string{"the targets' design", "the targets' ZeroDesign"}[k], matrix.RawMatrix().Data))
		}
	}
	for _, effect := range slices.Sorted(slices.Values(t.Effects)) {
		inputs = append(inputs, modelinput.Given(fmt.Sprint("the targets' effect ", effect), nil))
	}
	for _, effect := range slices.Sorted(maps.Keys(t.Weights)) {
		inputs = append(inputs, modelinput.Given(fmt.Sprintf("the targets' Weights[%d]", effect), t.Weights[effect]))
	}
	return fingerprint.Of(inputs)
}

// differences says how the sources of two tiles differ. It is empty if they agree.
func (p *Prediction) differences(other *Prediction) string {
	if slices.Equal(p.Source, other.Source) {
		return ""
	}
	var mine, theirs fingerprint.Print
	if container.Unmarshal(p.Source, sourceKind, mine.Transfer) != nil || container.Unmarshal(other.Source, sourceKind, theirs.Transfer) != nil {
		return "Source"
	}
	return theirs.Differences(mine)
}
