package mcml

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geohier/geohier/internal/bijection"
	"github.com/geohier/geohier/internal/fault"
)

const (
	defaultWarmup = 100
	// A round moves θ₀ by about one and a half standard errors.
	mostUnnormalisedRounds = 200
)

// Unnormalised is a model whose density g(y; θ)/c(θ) is known only up to c, such
// as a Markov random field. Y is the type of one whole data set, or of
// sufficient statistics with whatever the simulator needs to go on.
//
// Its functions must not change their arguments, and must be safe for
// concurrent calls. The values of y that are possible must not depend on θ.
type Unnormalised[Y any] struct {
	Parameters []Parameter
	// Data is what was observed.
	Data Y
	// LogDensity returns log g(y; θ).
	LogDensity func(theta []float64, y Y) float64
	// Gradient writes the derivatives of LogDensity in θ. Nil means that they are
	// found by differences.
	Gradient func(dst, theta []float64, y Y)
	// Simulate returns a new draw from the model. That may be an exact one, or a
	// step from previous of a Markov chain whose limit is the model, such as a
	// Gibbs sweep. Chains start at Data.
	Simulate func(rng *rand.Rand, theta []float64, previous Y) Y
	// Warmup is the number of draws that each chain discards at each θ₀. Zero means 100.
	Warmup int
}

// Parameter is a parameter of an [Unnormalised] model.
type Parameter struct {
	Name string
	// Start is its value in the first θ₀. A rough estimate, such as that of
	// maximum pseudo-likelihood, saves rounds.
	Start float64
	// Lower and Upper bound the open interval in which the model exists, and may
	// be infinite. If both are zero it has no bounds.
	Lower, Upper float64
}

func (p Parameter) interval() bijection.Interval {
	return cmp.Or(bijection.Interval{Lower: p.Lower, Upper: p.Upper}, wholeLine)
}

// Fit finds the maximum-likelihood estimates by the method of Geyer and Thompson.
// While the weights at the peak keep less than half of the draws, it moves θ₀
// and draws again. The log-likelihood itself stays unknown, as c does.
//
// A search that has not converged is no error: see [Result.Warnings].
func (m Unnormalised[Y]) Fit(ctx context.Context, options Options) (*Result, error) {
	options, err := options.resolve()
	if err = cmp.Or(err, m.check()); err != nil {
		return nil, err
	}
	best := optimum{held: make([]bool, len(m.Parameters))}
	var quantities []quantity
	for j, p := range m.Parameters {
		best.x = append(best.x, p.interval().Free(p.Start))
		quantities = append(quantities, quantity{p.Name, func(x []float64) float64 {
			value, _ := p.interval().Constrain(x[j])
			return value
		}, p.interval()})
	}
	s := search{options: options, width: len(m.Parameters) + 2, mostRounds: mostUnnormalisedRounds}
	s.draw = func(ctx context.Context, x []float64, each, round int) (sample, error) {
		return m.simulate(ctx, x, each, round, options)
	}
	if best, err = s.run(ctx, best); err != nil {
		return nil, err
	}
	if best.covariance == nil {
		return nil, fault.Input("mcml: at the Start values the draws do not tell the parameters apart; " +
			"check that Simulate moves and that each parameter has its own effect on LogDensity, or start nearer the estimates")
	}
	best.value, best.converged = math.NaN(), best.converged && best.regular
	r := newResult("Unnormalised density by Monte Carlo maximum likelihood", quantities, best, options)
	r.unnormalised = m.fingerprint(r)
	if !r.Converged {
		r.warn("the fit did not converge, so do not rely on these estimates; the data may be so extreme that there is no maximum, or the simulator may mix poorly")
	}
	return r, nil
}

func (m Unnormalised[Y]) check() error {
	switch {
	case len(m.Parameters) == 0:
		return fault.Input("mcml: Parameters is empty; list what is to be estimated")
	case m.LogDensity == nil || m.Simulate == nil:
		return fault.Input("mcml: an Unnormalised model needs both LogDensity and Simulate")
	case m.Warmup < 0:
		return fault.Input("mcml: Warmup is %d; give a positive number, or 0 for %d", m.Warmup, defaultWarmup)
	}
	var start []float64
	for j, p := range m.Parameters {
		if p.Name == "" || slices.ContainsFunc(m.Parameters[:j], func(other Parameter) bool { return other.Name == p.Name }) {
			return fault.Input("mcml: Parameters[%d] is named %q; give each parameter a name of its own", j, p.Name)
		}
		if bounds := p.interval(); !bounds.Contains(p.Start) {
			return fault.Input("mcml: the Start of %s is %g; it must lie strictly between %g and %g", p.Name, p.Start, bounds.Lower, bounds.Upper)
		}
		start = append(start, p.Start)
	}
	if value := m.LogDensity(start, m.Data); !isFinite(value) {
		return fault.Input("mcml: LogDensity is %v for Data at the Start values; it must be finite", value)
	}
	return m.checkGradient()
}

// checkGradient compares Gradient with differences, since a wrong one would give plausible estimates.
func (m Unnormalised[Y]) checkGradient() error {
	if m.Gradient == nil {
		return nil
	}
	x, differenced := make([]float64, len(m.Parameters)), m
	for j, p := range m.Parameters {
		x[j] = p.interval().Free(p.Start)
	}
	differenced.Gradient = nil
	given, found := make([]float64, len(x)), make([]float64, len(x))
	size := math.Abs(m.at(x).evaluate(given, m.Data))
	differenced.at(x).evaluate(found, m.Data)
	for j, p := range m.Parameters {
		if a, b := given[j], found[j]; !(math.Abs(a-b) <= 0.01*math.Abs(b)+1e-6*(1+size)) {
			slope, _ := p.interval().Slopes(x[j])
			return fault.Input("mcml: for Data at the Start values Gradient gives %g for %s, but differences of LogDensity give %g; correct it, or leave it nil", a/slope, p.Name, b/slope)
		}
	}
	return nil
}
