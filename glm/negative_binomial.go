package glm

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/mcmc"
)

// NegativeBinomial is the family of counts with mean μ = Exposure × exp η and
// variance μ + μ²/size: Poisson counts whose means are multiplied by
// independent Gamma(size, size) variables. Its one parameter is "size".
type NegativeBinomial struct {
	// Exposure is as in [Poisson].
	Exposure []float64
	// Size is the prior of the size. By default 1/√size, the coefficient of
	// variation of the multipliers, is exponential with mean 1.
	Size mcmc.Prior
	// Censored lists the counts that are known only within an interval.
	Censored []Interval
}

func (NegativeBinomial) String() string { return "negative binomial" }

func (f NegativeBinomial) sizes() []float64 { return f.Exposure }

// Bind checks the data and returns their likelihood.
func (f NegativeBinomial) Bind(data Data) (Likelihood, error) {
	c, err := newCounts(data, "Exposure", f.Exposure, f.Censored)
	if err != nil {
		return Likelihood{}, err
	}
	prior := f.Size
	if prior == nil {
		prior = mcmc.Power(mcmc.Exponential{Rate: 1}, -2)
	}
	if err := checkPositivePrior("Size", prior); err != nil {
		return Likelihood{}, err
	}
	nb := &negativeBinomial{counts: c}
	for i, exposure := range c.size {
		nb.logExposure, nb.byCount = append(nb.logExposure, math.Log(exposure)), append(nb.byCount, i)
	}
	slices.SortStableFunc(nb.byCount, func(i, j int) int { return cmp.Compare(c.y[i], c.y[j]) })
	return Likelihood{
		Parameters: []Parameter{{Name: "size", Prior: prior, Upper: math.Inf(1)}},
		Link:       Log{}, Observed: c.observed, Start: c.start(Log{}, math.Inf(1)), Scale: 1,
		Evaluate: nb.evaluate, Information: nb.information, Saturated: nb.saturated, Simulate: nb.simulate,
	}, nil
}

type negativeBinomial struct {
	counts
	logExposure []float64
	byCount     []int // records in order of count, so that equal counts share their constant
}

// boundedSize keeps the size where its arithmetic is finite. The upper bound is Poisson to rounding.
func boundedSize(theta []float64) float64 { return min(max(theta[0], 1e-100), 1e100) }

func (nb *negativeBinomial) evaluate(theta, eta []float64, out Terms) {
	size := boundedSize(theta)
	logSize := math.Log(size)
	previous, constant := -1.0, 0.0
	for _, i := range nb.byCount {
		logOdds := nb.logExposure[i] + eta[i] - logSize
		switch {
		case !nb.observed[i]:
			term{}.store(out, i)
		case nb.interval[i] != nil:
			censoredNegativeBinomial(*nb.interval[i], size, logOdds).store(out, i)
		default:
			y := nb.y[i]
			p, q := logistic(logOdds)
			t := term{score: y*q - size*p, curvature: (y + size) * p * q}
			if out.LogDensity != nil {
				if y != previous {
					previous, constant = y, negativeBinomialConstant(y, size)
				}
				t.logDensity = constant + negativeBinomialKernel(y, size, logOdds)
			}
			t.store(out, i)
		}
	}
}

func (nb *negativeBinomial) information(theta, eta, dst []float64) {
	size := boundedSize(theta)
	for i, in := range nb.interval {
		logOdds := nb.logExposure[i] + eta[i] - math.Log(size)
		if in != nil && nb.observed[i] {
			dst[i] = censoredNegativeBinomial(*in, size, logOdds).information
		} else {
			dst[i] = size * Logit{}.Mean(logOdds)
		}
	}
}

func censoredNegativeBinomial(in Interval, size, logOdds float64) term {
	// Beyond this the variance overflows, and the log probability is linear in η.
	const farthest = 200
	if logOdds > farthest {
		t := censoredNegativeBinomial(in, size, farthest)
		t.logDensity = min(t.logDensity+t.score*(logOdds-farthest), 0)
		return t
	}
	p, q := logistic(logOdds)
	law := countLaw{odds: p, base: size, step: 1, top: math.Inf(1), mean: size * p / q, variance: size * p / (q * q)}
	return law.restrict(in, func(k float64) float64 {
		return negativeBinomialConstant(k, size) + negativeBinomialKernel(k, size, logOdds)
	}).term(q, -p*q)
}

func (nb *negativeBinomial) saturated(theta []float64) float64 {
	size := boundedSize(theta)
	sum := 0.0
	for i, y := range nb.y {
		in := nb.interval[i]
		if in == nil {
			sum += binomialPeak(y, size) - math.Log1p(y/size)
		} else if in.Min > 0 && isFinite(in.Max) {
			// The score changes sign between means of Min and Max.
			low, high := math.Log(in.Min/size), math.Log(in.Max/size)
			for range 40 {
				if middle := (low + high) / 2; censoredNegativeBinomial(*in, size, middle).score > 0 {
					low = middle
				} else {
					high = middle
				}
			}
			sum += censoredNegativeBinomial(*in, size, low).logDensity
		}
	}
	return sum
}

func (nb *negativeBinomial) simulate(rng *rand.Rand, theta, eta, y []float64) {
	size := min(boundedSize(theta), 1e15)
	multiplier := distuv.Gamma{Alpha: size, Beta: size, Src: rng}
	for i, exposure := range nb.given {
		y[i] = drawPoisson(rng, exposure*math.Exp(eta[i])*multiplier.Rand())
	}
}

// negativeBinomialConstant returns log Γ(y+size) − log Γ(size) − log y!.
func negativeBinomialConstant(y, size float64) float64 {
	return logChoose(y, size) - math.Log1p(y/size)
}

// negativeBinomialKernel is the rest of the log probability, where logOdds is log(mean/size).
func negativeBinomialKernel(y, size, logOdds float64) float64 {
	shared := math.Log1p(math.Exp(-math.Abs(logOdds)))
	return binomialKernel(y, size, min(logOdds, 0)-shared, -max(logOdds, 0)-shared)
}
