package glm

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/dense"
)

// Poisson is the family of counts with mean Exposure × Link.Mean(η).
//
// With expected counts as the exposure and the log link, exp η is a relative
// risk. With populations and the logit link, Link.Mean(η) is an incidence.
type Poisson struct {
	// Exposure is each record's expected count, population or time at risk. Nil
	// means ones. A record with no exposure and no events has no likelihood term.
	// It may be NaN where the response is missing.
	Exposure []float64
	// Link is [Log] if nil.
	Link Link
	// Censored lists the counts that are known only within an interval.
	Censored []geo.Censored
}

func (Poisson) String() string { return "Poisson" }

func (f Poisson) sizes() []float64 { return f.Exposure }

func (f Poisson) intervals() []geo.Censored { return f.Censored }

// Bind checks the data and returns their likelihood, which has no parameters.
func (f Poisson) Bind(data Data) (Likelihood, error) {
	c, err := newCounts(data, "Exposure", f.Exposure, f.Censored)
	if err != nil {
		return Likelihood{}, err
	}
	p := &poisson{counts: c, link: f.Link, ceiling: math.Inf(1)}
	if p.link == nil {
		p.link = Log{}
	}
	// A distribution function as the inverse link caps the rate.
	if far := p.link.Mean(350); far > 0 && far == p.link.Mean(700) {
		p.ceiling = far
	}
	p.precompute()
	likelihood := Likelihood{
		Link: p.link, Observed: c.observed, Start: c.start(p.link, p.ceiling),
		Evaluate: p.evaluate, Information: p.information, Saturated: p.saturated, Simulate: p.simulate,
	}
	likelihood.Scale = countScale(p.link, likelihood.Start)
	if _, canonical := p.link.(Log); canonical {
		likelihood.Evaluate = p.evaluateLog
	}
	return likelihood, nil
}

type poisson struct {
	counts
	link    Link
	ceiling float64   // of Link.Mean
	peak    []float64 // poissonPeak(y)
	logRate []float64 // log(y/exposure), or 0 if y is 0
	logSize []float64
}

func (p *poisson) precompute() {
	n := len(p.y)
	p.peak, p.logRate, p.logSize = make([]float64, n), make([]float64, n), make([]float64, n)
	for i, y := range p.y {
		p.peak[i], p.logSize[i] = poissonPeak(y), math.Log(p.size[i])
		if y > 0 {
			p.logRate[i] = math.Log(y / p.size[i])
		}
	}
}

// evaluateLog is evaluate for the log link, with one vector exponential.
func (p *poisson) evaluateLog(_, eta []float64, out Terms) {
	rate := out.scratch()
	if rate == nil {
		return
	}
	y := p.y
	n := len(y)
	eta, rate, size := eta[:n], rate[:n], p.size[:n]
	dense.Exp(rate, eta)
	// The slice that holds the rates is overwritten last.
	if out.Curvature != nil {
		curvature := out.Curvature[:n]
		for i := range y {
			curvature[i] = size[i] * rate[i]
		}
	}
	if out.Score != nil {
		score := out.Score[:n]
		for i := range y {
			score[i] = y[i] - size[i]*rate[i]
		}
	}
	if out.LogDensity != nil {
		peak, logRate := p.peak[:n], p.logRate[:n]
		for i := range y {
			rate[i] = peak[i] + y[i]*(eta[i]-logRate[i]) + (y[i] - size[i]*rate[i])
		}
	}
	for _, in := range p.censored {
		p.term(in.Row, eta[in.Row]).store(out, in.Row)
	}
}

func (p *poisson) evaluate(_, eta []float64, out Terms) {
	for i := range p.y {
		p.term(i, eta[i]).store(out, i)
	}
}

func (p *poisson) information(_, eta, dst []float64) {
	for i := range p.y {
		dst[i] = p.term(i, eta[i]).information
	}
}

func (p *poisson) term(i int, eta float64) term {
	if !p.observed[i] {
		return term{}
	}
	rate := logMean(p.link, eta)
	if !(rate.value < math.Inf(1)) {
		return impossible
	}
	if in := p.interval[i]; in != nil {
		return restrictPoisson(*in, p.logSize[i]+rate.value).term(rate.first, rate.second)
	}
	y, mean := p.y[i], p.size[i]*finiteExp(rate.value)
	logDensity := -mean
	if y > 0 {
		logDensity = p.peak[i] + y*(rate.value-p.logRate[i]) + (y - mean)
	}
	return restriction{logDensity, y - mean, mean}.term(rate.first, rate.second)
}

func restrictPoisson(in geo.Censored, logMean float64) restriction {
	mean := finiteExp(logMean)
	law := countLaw{odds: mean, base: 1, top: math.Inf(1), mean: mean, variance: mean}
	return law.restrict(in, func(k float64) float64 { return poissonMass(k, logMean) })
}

func (p *poisson) saturated([]float64) float64 {
	sum := 0.0
	for i, y := range p.y {
		if !p.observed[i] {
			continue
		}
		in := geo.Censored{Min: y, Max: y}
		if p.interval[i] != nil {
			in = *p.interval[i]
		}
		if in.Min == 0 {
			continue
		}
		// The probability of the interval peaks where P(Min−1) = P(Max).
		best := math.Inf(1)
		if in.Min == in.Max {
			best = math.Log(in.Min)
		} else if isFinite(in.Max) {
			best = (logFactorial(in.Max) - logFactorial(in.Min-1)) / (in.Max - in.Min + 1)
		}
		sum += restrictPoisson(in, min(best, p.logSize[i]+math.Log(p.ceiling))).logProbability
	}
	return sum
}

func (p *poisson) simulate(rng *rand.Rand, _, eta, y []float64) {
	for i, exposure := range p.given {
		y[i] = drawPoisson(rng, exposure*p.link.Mean(eta[i]))
	}
}

// drawPoisson returns NaN for a mean that is missing or negative.
func drawPoisson(rng *rand.Rand, mean float64) float64 {
	switch {
	case !(mean >= 0):
		return math.NaN()
	case mean == 0 || math.IsInf(mean, 1):
		return mean
	case mean > 1e12:
		// Rejection sampling loses its accuracy here, and the normal limit has gained it.
		return math.Round(mean + math.Sqrt(mean)*rng.NormFloat64())
	}
	return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
}
