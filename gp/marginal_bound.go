package gp

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/records"
	"github.com/geohier/geohier/mcmc"
)

// The most observed records of an exact fit. One matrix takes 800 MB and 200 MB
// at these sizes, and sampling holds one for each worker.
const (
	maxFitRecords    = 10_000
	maxSampleRecords = 5000
)

// boundMarginal is a Marginal, checked, with its kernel bound to the data. Its
// theta is the kernel's parameters and then the nugget, held at 0 if there is none.
type boundMarginal struct {
	model      Marginal // with its own copies of the data
	data       *records.Set
	domain     Domain
	kernel     Parametric
	parameters []glm.Parameter // under names that clash with no coefficient
	derived    []glm.Derived
	// scale is the standard deviation of the response less the offset.
	scale float64
}

// bind checks the model, which without Neighbours may have at most limit observed records.
func (m Marginal) bind(limit int) (*boundMarginal, error) {
	observed := len(m.Y) - floats.Count(math.IsNaN, m.Y)
	if err := m.checkNearest(observed); err != nil {
		return nil, err
	}
	if observed > limit && m.Neighbours == 0 {
		return nil, fault.TooLarge("gp: there are %d records with a response, and the exact method takes at most %d; set Marginal.Neighbours, to 30 say, for the nearest-neighbour approximation", observed, limit)
	}
	data, err := records.Check(records.Data{
		Sites: m.Sites, Loadings: m.Loadings, Y: m.Y, Design: m.Design, Offset: m.Offset, Nugget: m.Nugget,
		NuggetPrior: m.NuggetPrior, NoNugget: m.NoNugget, ErrorVariances: m.ErrorVariances, IDs: m.IDs,
	})
	if err != nil {
		return nil, fmt.Errorf("gp: %w", err)
	}
	m.Loadings, m.Y, m.Offset, m.ErrorVariances, m.IDs = data.Loadings, data.Y, data.Offset, data.ErrorVariances, data.IDs
	b := &boundMarginal{model: m, data: data, scale: data.Scale()}
	b.domain = newDomain(m.Sites, b.scale/meanTotalWeight(data.Support))
	if b.kernel, err = bindKernel(m.Kernel, b.domain); err != nil {
		return nil, err
	}
	nugget, err := m.nuggetParameter(b.scale)
	if err != nil {
		return nil, err
	}
	b.parameters, b.derived = append(slices.Clone(b.kernel.Parameters), nugget), slices.Clone(b.kernel.Derived)
	b.avoidClashes()
	if !b.hasNugget() {
		if err := data.CheckRepeats(); err != nil {
			return nil, fmt.Errorf("gp: %w", err)
		}
	}
	return b, nil
}

func (m Marginal) nuggetParameter(scale float64) (glm.Parameter, error) {
	prior := m.NuggetPrior.Variance()
	if value, held := heldValue(glm.Parameter{Prior: prior}); m.NoNugget || held && value == 0 {
		return glm.Parameter{Name: "nugget", Prior: mcmc.Fixed{}}, nil
	}
	return setting{kernel: "Marginal", field: "Nugget", name: "nugget", value: m.Nugget, prior: prior,
		fallback: glm.OnSD(mcmc.Exponential{Rate: 1 / scale}).Variance(), typical: scale * scale / 4}.parameter()
}

// meanTotalWeight is 1 for points and averages, and larger for totals.
func meanTotalWeight(support *records.Support) float64 {
	if !support.HasSums() {
		return 1
	}
	total := 0.0
	for i := range support.Len() {
		for _, term := range support.Terms(i) {
			total += math.Abs(term.Weight)
		}
	}
	return total / float64(support.Len())
}

// avoidClashes gives a suffix to a parameter that is named like a covariate.
func (b *boundMarginal) avoidClashes() {
	taken := slices.Clone(b.data.Names)
	claim := func(name *string) {
		stem := *name
		for k := 2; slices.Contains(taken, *name); k++ {
			*name = stem + "_" + strconv.Itoa(k)
		}
		taken = append(taken, *name)
	}
	for i := range b.parameters {
		claim(&b.parameters[i].Name)
	}
	for i := range b.derived {
		claim(&b.derived[i].Name)
	}
}

// nugget returns the nugget's index in theta.
func (b *boundMarginal) nugget() int { return len(b.parameters) - 1 }

func (b *boundMarginal) hasNugget() bool {
	value, held := heldValue(b.parameters[b.nugget()])
	return !held || value != 0
}

// listed counts the leading parameters that results list: all but an absent nugget.
func (b *boundMarginal) listed() int {
	if b.hasNugget() {
		return len(b.parameters)
	}
	return b.nugget()
}

// free lists the parameters that are estimated.
func (b *boundMarginal) free() (indices []int) {
	for i, p := range b.parameters {
		if _, held := heldValue(p); !held {
			indices = append(indices, i)
		}
	}
	return indices
}

// variances lists the parameters that scale the covariance together, the nugget last.
func (b *boundMarginal) variances() []int {
	return append(slices.Clone(b.kernel.Variances), b.nugget())
}

// isA reports whether parameter i has the given name, but for any suffix.
func (b *boundMarginal) isA(i int, name string) bool {
	stem, _, _ := strings.Cut(b.parameters[i].Name, "_")
	return stem == name
}

// names lists the coefficients, the parameters and what is derived from them.
func (b *boundMarginal) names() []string {
	names := slices.Clone(b.data.Names)
	for _, p := range b.parameters[:b.listed()] {
		names = append(names, p.Name)
	}
	for _, d := range b.derived {
		names = append(names, d.Name)
	}
	return names
}

// record writes the values that names lists.
func (b *boundMarginal) record(dst, beta, theta []float64) {
	dst = dst[copy(dst, beta):]
	dst = dst[copy(dst, theta[:b.listed()]):]
	for k, d := range b.derived {
		dst[k] = d.Value(theta[:b.nugget()])
	}
}

// covariance returns the kernel at theta.
func (b *boundMarginal) covariance(theta []float64) (Covariance, error) {
	return b.kernel.At(theta[:b.nugget()])
}

// newPairs prepares to fill the covariance of a support at many values of theta.
func (b *boundMarginal) newPairs(ctx context.Context, support *records.Support) (*records.Pairs, error) {
	like, _ := b.covariance(typicalValues(b.parameters)) // an error comes again at the first fill
	return records.NewPairs(ctx, support, covmat.Function(like))
}

// copyOfModel returns the model with slices that the caller may change.
func (b *boundMarginal) copyOfModel() Marginal {
	m := b.model
	m.Loadings, m.Y, m.Offset = slices.Clone(m.Loadings), slices.Clone(m.Y), slices.Clone(m.Offset)
	m.ErrorVariances, m.IDs = slices.Clone(m.ErrorVariances), slices.Clone(m.IDs)
	return m
}
