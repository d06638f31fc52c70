package car

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// sensitivity says how well λ is known, and how the rest of the best fit moves with it.
type sensitivity struct {
	// information is λ's, net of the other parameters. It is NaN if it could not be found.
	information float64
	expected    bool // as against observed
	// These are derivatives by λ.
	variance, logDet, logDetSecond float64
	coefficients, predicted        []float64
}

// margin is the distance from lambda to the nearer end of its interval.
func (p *profile) margin(lambda float64) float64 {
	return min(lambda-p.valid.Lower, p.valid.Upper-lambda)
}

// rounding bounds the error of a log-likelihood, which grows towards the ends of the interval.
func (p *profile) rounding(fit *point) float64 {
	condition := math.Pow(math.Abs(fit.lambda)/p.margin(fit.lambda), p.filters())
	return 4e-15 * (math.Abs(fit.logLikelihood) + float64(len(p.y)) + condition)
}

// sensitivity uses the expected information for complete data. With missing
// values, where that depends on why they are missing, it uses the observed.
func (p *profile) sensitivity(best *point) sensitivity {
	s := sensitivity{information: math.NaN(), logDet: math.NaN(),
		coefficients: make([]float64, len(p.basis)), predicted: make([]float64, len(p.missing))}
	step := 1e-3 * p.margin(best.lambda)
	down, up := p.at(best.lambda-step), p.at(best.lambda+step)
	if down == nil || up == nil {
		return s
	}
	slope := func(down, up float64) float64 { return (up - down) / (2 * step) }
	bend := func(down, centre, up float64) float64 { return (down - 2*centre + up) / (step * step) }
	s.variance = slope(down.variance, up.variance)
	s.logDet, s.logDetSecond = slope(down.logDet, up.logDet), bend(down.logDet, best.logDet, up.logDet)
	for k := range s.predicted {
		s.predicted[k] = slope(down.predicted[k], up.predicted[k])
	}
	// In the error forms the estimates of the coefficients are uncorrelated with λ's.
	for j := range s.coefficients {
		if p.form == SARLag {
			s.coefficients[j] = slope(down.coefficients[j], up.coefficients[j])
		}
	}
	if observed := -bend(down.logLikelihood, best.logLikelihood, up.logLikelihood); observed*step*step > p.rounding(best) {
		s.information = observed
	}
	if len(p.missing) == 0 {
		p.expect(best, &s)
	}
	return s
}

// expect replaces the observed information by the expected, unless Q is too
// large to factorise. For the covariance that is ½ tr (Q⁻¹Q′)², and
// tr (Q⁻¹Q′)² = tr Q⁻¹Q″ − (log |Q|)″, which needs Q⁻¹ only on the pattern of Q.
func (p *profile) expect(best *point, s *sensitivity) {
	n, trace, squares := float64(len(p.y)), p.filters()*s.logDet, -p.filters()*s.logDetSecond
	if p.form != CARError {
		curved, ok := p.traceOfCurvature(best.lambda)
		if !ok {
			return
		}
		squares += curved
	}
	s.expected, s.information, s.variance = true, (squares-trace*trace/n)/2, best.variance*trace/n
	if p.form != SARLag {
		return
	}
	// λ also moves the mean, as if Wμ were a covariate.
	lagged := p.links.times(p.trend(best))
	moments, parts := mat.NewVecDense(len(p.basis), nil), mat.NewVecDense(len(p.basis), s.coefficients)
	for j, unit := range p.basis {
		moments.SetVec(j, -weightedDot(p.precision, unit, lagged))
	}
	_ = best.gram.SolveVecTo(parts, moments) // has solved before
	for j, unit := range p.basis {
		floats.AddScaled(lagged, s.coefficients[j], unit)
	}
	s.information += weightedDot(p.precision, lagged, lagged) / best.variance
}

// traceOfCurvature returns tr Q⁻¹Q″.
func (p *profile) traceOfCurvature(lambda float64) (trace float64, ok bool) {
	q, err := p.pencil()
	if err != nil {
		return 0, false
	}
	// Where the filter is AᵀA, it has the pattern of Q.
	analysed := &analysis{q, p.filter.factor.symbolic}
	if p.filter.balance != nil {
		if analysed, err = q.analyse(); err != nil {
			return 0, false
		}
	}
	factor := analysed.newFactor()
	if !factor.moveTo(lambda) {
		return 0, false
	}
	inverse := factor.values
	factor.InverseAt(inverse)
	diagonal, rest := floats.Dot(inverse[:q.size], q.quadratic[:q.size]), floats.Dot(inverse[q.size:], q.quadratic[q.size:])
	return 2 * (diagonal + 2*rest), true
}
