package kriging

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/fault"
)

// latentProcess is a Gaussian process of a hierarchical GLM that belongs to the targets.
type latentProcess struct {
	name      string
	kernel    gp.Parametric
	condition conditioner
	// The columns of the draws that hold the kernel's parameters, and the size values.
	parameters       []int
	firstValue, size int
	// axes picks the process's own coordinates from those of the targets.
	axes []int
	// weights are the targets' own, by row. Nil means ones.
	weights []float64
}

// view returns the batch as the process sees it: in its coordinates and with its weights.
func (p *latentProcess) view(b *batch) *batch {
	v := *b
	v.points = covmat.Points{Dim: len(p.axes)}
	for a, from := range p.axes {
		v.points.Axes[a] = b.points.Axes[from]
	}
	if p.weights == nil {
		return &v
	}
	v.weights = pick(p.weights, b.rows)
	if b.starts == nil {
		v.starts = span(0, b.len()+1)
	}
	for k, weight := range b.weights {
		v.weights[k] *= weight
	}
	return &v
}

// chooseEffects sorts the model's effects into those that are kriged, drawn anew
// and left out. It returns the sites that the targets must resemble.
func (f *latentFit) chooseEffects(ctx context.Context, posterior *glm.Posterior, targets Targets, options Options) (geo.Sites, error) {
	effects, layouts := posterior.Hierarchical().Effects, posterior.Layout().Effects
	included, err := includedEffects(effects, targets)
	if err != nil {
		return geo.Sites{}, err
	}
	widest, found := widestProcess(effects, included)
	if !found {
		if widest, found = widestProcess(effects, span(0, len(effects))); !found {
			return geo.Sites{}, fault.Input("kriging: the model has no gp.Process, so it has no sites; add one, or use Posterior.Fitted for the records")
		}
	}
	var omitted []string
	for k, effect := range effects {
		layout, wanted := layouts[k], slices.Contains(included, k)
		process, isProcess := valueOf[gp.Process](effect)
		_, independent := valueOf[glm.IID](effect)
		switch {
		case wanted && isProcess:
			if err := f.addProcess(ctx, process, layout, widest, targets.Weights[k], posterior.Likelihood().Scale, options); err != nil {
				return geo.Sites{}, fmt.Errorf("kriging: Effects[%d]: %w", k, err)
			}
		case wanted:
			f.perSite = append(f.perSite, f.columns(layout.Parameters)...)
		case independent && options.Observation:
			f.perTarget = append(f.perTarget, f.columns(layout.Parameters)...)
		default:
			omitted = append(omitted, layout.Fields...)
		}
	}
	if omitted != nil {
		f.notes = append(f.notes, "left out of the prediction, as if zero: "+strings.Join(omitted, ", "))
	}
	return widest.Sites, nil
}

// includedEffects checks Targets.Effects and Weights, and fills in the default.
func includedEffects(effects []glm.Effect, targets Targets) ([]int, error) {
	included := targets.Effects
	for k := 0; targets.Effects == nil && k < len(effects); k++ {
		if _, independent := valueOf[glm.IID](effects[k]); !independent {
			included = append(included, k)
		}
	}
	var processes []int
	for at, k := range included {
		if k < 0 || k >= len(effects) || slices.Contains(included[:at], k) {
			return nil, fault.Input("kriging: Targets.Effects is %d; list each of the model's %d effects at most once, counted from 0", included, len(effects))
		}
		process, isProcess := valueOf[gp.Process](effects[k])
		_, independent := valueOf[glm.IID](effects[k])
		switch {
		case !isProcess && !independent:
			return nil, fault.Input("kriging: the model's Effects[%d] is a %T, which has no value at a new site; list the other effects in Targets.Effects to leave it out", k, effects[k])
		case process.Weights != nil && targets.Weights[k] == nil:
			return nil, fault.Input("kriging: the model's Effects[%d] has Weights; give the targets' own in Targets.Weights[%[1]d], or, for a bias term, list the other effects in Targets.Effects", k)
		case isProcess:
			processes = append(processes, k)
		}
	}
	for _, k := range slices.Sorted(maps.Keys(targets.Weights)) {
		if !slices.Contains(processes, k) {
			return nil, fault.Input("kriging: Targets.Weights has an entry for effect %d, which is not a process that is predicted; remove it, or correct Targets.Effects", k)
		}
	}
	return included, nil
}

// widestProcess returns the first of the processes among some effects that has the most coordinates.
func widestProcess(effects []glm.Effect, among []int) (widest gp.Process, found bool) {
	for _, k := range among {
		if process, ok := valueOf[gp.Process](effects[k]); ok && (!found || process.Sites.Dim() > widest.Sites.Dim()) {
			widest, found = process, true
		}
	}
	return widest, found
}

func (f *latentFit) addProcess(ctx context.Context, process gp.Process, layout glm.EffectLayout, widest gp.Process, weights []float64, scale float64, options Options) (err error) {
	p := latentProcess{name: layout.Fields[0], parameters: f.columns(layout.Parameters), size: layout.Latent.Fields[0].Size, weights: weights}
	p.firstValue, _ = f.draws.Index(p.name + "[1]")
	if p.axes, err = axesAmong(process, widest); err != nil {
		return err
	}
	if p.kernel, err = gp.Bind(process.Kernel, process.Sites, scale); err != nil {
		return err
	}
	var note string
	if process.Neighbours > 0 {
		p.condition, note, err = nearbyConditioner(ctx, process, p.kernel, f.values(f.draws.Len()/2, p.parameters), options)
	} else {
		p.condition, note = conditionerOf(process, options)
		f.anyExact = true
	}
	if note != "" {
		f.notes = append(f.notes, p.name+" "+note)
	}
	f.processes = append(f.processes, p)
	return err
}

// axesAmong finds each coordinate of a process among those of the widest, by
// their values in the records that have both. A process over space or over time
// can then go with one over both.
func axesAmong(process, widest gp.Process) ([]int, error) {
	own, all := covmat.FromSites(process.Sites), covmat.FromSites(widest.Sites)
	same := func(a, b int) bool {
		for i, x := range own.Axes[a] {
			absent := process.Weights != nil && process.Weights[i] == 0 || widest.Weights != nil && widest.Weights[i] == 0
			if !absent && x != all.Axes[b][i] {
				return false
			}
		}
		return true
	}
	axes := span(0, own.Dim)
	for a := range axes {
		if a >= all.Dim || !same(a, a) {
			axes[a] = slices.IndexFunc(span(0, all.Dim), func(b int) bool { return same(a, b) })
		}
	}
	if slices.Contains(axes, -1) || process.Sites.IsLonLat() != widest.Sites.IsLonLat() {
		return nil, fault.Input("its sites are not those of the other processes, nor some of their coordinates, so the targets cannot locate both; choose in Targets.Effects")
	}
	return axes, nil
}
