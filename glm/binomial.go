package glm

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
)

// Binomial is the family of the number of positives among Trials, each
// positive with probability Link.Mean(η).
type Binomial struct {
	// Trials is the number tested in each record. Nil means one each, so that
	// the response is 0 or 1. A record with no trials has no likelihood term. It
	// may be NaN where the response is missing.
	Trials []float64
	// Link is [Logit] if nil.
	Link Link
	// Censored lists the counts that are known only within an interval.
	Censored []geo.Censored
}

func (Binomial) String() string { return "binomial" }

func (f Binomial) sizes() []float64 { return f.Trials }

func (f Binomial) intervals() []geo.Censored { return f.Censored }

func (f Binomial) isBinary() bool {
	return !slices.ContainsFunc(f.Trials, func(trials float64) bool { return trials > 1 })
}

// Bind checks the data and returns their likelihood, which has no parameters.
func (f Binomial) Bind(data Data) (Likelihood, error) {
	c, err := newCounts(data, "Trials", f.Trials, f.Censored)
	if err != nil {
		return Likelihood{}, err
	}
	b := &binomial{counts: c, link: f.Link, logChoose: make([]float64, len(c.y))}
	if b.link == nil {
		b.link = Logit{}
	}
	for i, trials := range c.given {
		least := c.y[i]
		if in := c.interval[i]; in != nil {
			least, in.Max = in.Min, min(in.Max, trials)
		}
		switch {
		case !math.IsNaN(trials) && !isCount(trials):
			return Likelihood{}, fault.Input("glm: Trials is %v at %s; it must be a whole number", trials, fault.Record(data.IDs, i))
		case least > trials && f.Trials == nil:
			return Likelihood{}, fault.Input("glm: the response is %v at %s, but without Trials it must be 0 or 1; give the numbers tested", least, fault.Record(data.IDs, i))
		case least > trials:
			return Likelihood{}, fault.Input("glm: %s has %v positives in %v trials; there cannot be more positives than trials", fault.Record(data.IDs, i), least, trials)
		}
		b.logChoose[i] = logChoose(c.y[i], c.size[i]-c.y[i])
	}
	likelihood := Likelihood{
		Link: b.link, Observed: c.observed, Start: c.start(b.link, 1),
		Evaluate: b.evaluate, Information: b.information, Saturated: b.saturated, Simulate: b.simulate,
	}
	likelihood.Scale = countScale(b.link, likelihood.Start)
	if _, canonical := b.link.(Logit); canonical {
		likelihood.Evaluate = b.evaluateLogit
	}
	return likelihood, nil
}

type binomial struct {
	counts
	link      Link
	logChoose []float64
}

// logitChunk is the number of records whose intermediate values fit on the stack.
const logitChunk = 256

// evaluateLogit is evaluate for the logit link, with vector exponentials and logarithms.
func (b *binomial) evaluateLogit(_, eta []float64, out Terms) {
	if out.scratch() == nil {
		return
	}
	for from := 0; from < len(b.y); from += logitChunk {
		b.evaluateLogitChunk(eta, out, from, min(from+logitChunk, len(b.y)))
	}
	for _, in := range b.censored {
		b.term(in.Row, eta[in.Row]).store(out, in.Row)
	}
}

func (b *binomial) evaluateLogitChunk(eta []float64, out Terms, from, to int) {
	y := b.y[from:to]
	n := len(y)
	eta, trials := eta[from:][:n], b.size[from:][:n]
	odds := out.scratch()[from:][:n] // of the less likely outcome
	for i := range y {
		odds[i] = -math.Abs(eta[i])
	}
	dense.Exp(odds, odds)
	// The slice that holds the odds is overwritten last.
	if out.Curvature != nil {
		curvature := out.Curvature[from:][:n]
		for i, e := range odds {
			curvature[i] = trials[i] * e / ((1 + e) * (1 + e))
		}
	}
	if out.Score != nil {
		score := out.Score[from:][:n]
		for i, e := range odds {
			score[i] = (y[i] - trials[i]*isPositive(eta[i])) + math.Copysign(trials[i]*e/(1+e), eta[i])
		}
	}
	if out.LogDensity == nil {
		return
	}
	var rest [logitChunk]float64
	constant := b.logChoose[from:][:n]
	for i, e := range odds {
		sum := 1 + e
		// What rounding drops from the sum matters when trials are many and e is small.
		dropped := e - (sum - 1)
		rest[i] = constant[i] + (y[i]-trials[i]*isPositive(eta[i]))*eta[i] - trials[i]*dropped
		odds[i] = sum
	}
	dense.Log(odds, odds)
	for i, logSum := range odds {
		odds[i] = rest[i] - trials[i]*logSum
	}
}

// isPositive returns 0 if the sign bit of x is set and 1 if not, without a branch.
func isPositive(x float64) float64 { return 0.5 + math.Copysign(0.5, x) }

func (b *binomial) evaluate(_, eta []float64, out Terms) {
	for i := range b.y {
		b.term(i, eta[i]).store(out, i)
	}
}

func (b *binomial) information(_, eta, dst []float64) {
	for i := range b.y {
		dst[i] = b.term(i, eta[i]).information
	}
}

func (b *binomial) term(i int, eta float64) term {
	if !b.observed[i] {
		return term{}
	}
	p, q := logMean(b.link, eta), logComplement(b.link, eta)
	if math.IsNaN(p.value) || math.IsNaN(q.value) {
		return impossible
	}
	trials := b.size[i]
	if in := b.interval[i]; in != nil {
		return restrictBinomial(*in, trials, p.value, q.value).term(p.first-q.first, p.second-q.second)
	}
	y, failures := b.y[i], trials-b.y[i]
	return term{
		logDensity:  b.logChoose[i] + binomialKernel(y, failures, p.value, q.value),
		score:       y*p.first + failures*q.first,
		curvature:   -y*p.second - failures*q.second,
		information: -p.first * q.first * trials,
	}
}

func restrictBinomial(in geo.Censored, trials, logP, logQ float64) restriction {
	law := countLaw{
		odds: finiteExp(logP - logQ), base: trials, step: -1, top: trials,
		mean: trials * math.Exp(logP), variance: trials * math.Exp(logP+logQ),
	}
	return law.restrict(in, func(k float64) float64 {
		return logChoose(k, trials-k) + binomialKernel(k, trials-k, logP, logQ)
	})
}

func (b *binomial) saturated([]float64) float64 {
	sum := 0.0
	for i, trials := range b.size {
		in := b.interval[i]
		if in == nil {
			sum += binomialPeak(b.y[i], trials-b.y[i])
		} else if in.Min > 0 && in.Max < trials {
			// The peak is where Min−1 and Max are equally likely in one trial fewer.
			logOdds := (logChoose(in.Min-1, trials-in.Min) - logChoose(in.Max, trials-1-in.Max)) / (in.Max - in.Min + 1)
			sum += restrictBinomial(*in, trials, -softplus(-logOdds), -softplus(logOdds)).logProbability
		}
	}
	return sum
}

func (b *binomial) simulate(rng *rand.Rand, _, eta, y []float64) {
	for i, trials := range b.given {
		y[i] = drawBinomial(rng, trials, b.link.Mean(eta[i]))
	}
}

// drawBinomial returns NaN for missing trials or an invalid probability.
func drawBinomial(rng *rand.Rand, trials, p float64) float64 {
	if math.IsNaN(trials) || !(p >= 0 && p <= 1) {
		return math.NaN()
	}
	// The middle order statistic of uniform draws settles half of the trials at once.
	positives := 0.0
	for trials > 16 {
		rank := math.Ceil(trials / 2)
		middle := distuv.Beta{Alpha: rank, Beta: trials + 1 - rank, Src: rng}.Rand()
		if middle < p {
			positives, trials, p = positives+rank, trials-rank, (p-middle)/(1-middle)
		} else {
			trials, p = rank-1, p/middle
		}
	}
	for ; trials > 0; trials-- {
		if rng.Float64() < p {
			positives++
		}
	}
	return positives
}
