package glm

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/dense"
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
	Censored []geo.Censored
}

func (NegativeBinomial) String() string { return "negative binomial" }

func (f NegativeBinomial) sizes() []float64 { return f.Exposure }

func (f NegativeBinomial) intervals() []geo.Censored { return f.Censored }

// typicalSize gives the multipliers a coefficient of variation of ½.
const typicalSize = 4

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
	nb := &negativeBinomial{counts: c, logExposure: make([]float64, len(c.y)), weight: make([]float64, len(c.y))}
	for i, seen := range c.observed {
		if seen {
			nb.logExposure[i], nb.weight[i], nb.byCount = math.Log(c.size[i]), 1, append(nb.byCount, i)
		}
	}
	slices.SortStableFunc(nb.byCount, func(i, j int) int { return cmp.Compare(c.y[i], c.y[j]) })
	return Likelihood{
		Parameters: []Parameter{{Name: "size", Prior: prior, Upper: math.Inf(1), Typical: typicalSize}},
		Link:       Log{}, Observed: c.observed, Start: c.start(Log{}, math.Inf(1)), Scale: 1,
		Evaluate: nb.evaluate, Information: nb.information, Saturated: nb.saturated, Simulate: nb.simulate,
	}, nil
}

type negativeBinomial struct {
	counts
	logExposure []float64
	weight      []float64 // 1 for a record with a likelihood term, else 0
	byCount     []int     // records in order of count, so that equal counts share their constant
}

// boundedSize keeps the size where its arithmetic is finite. The upper bound is Poisson to rounding.
func boundedSize(theta []float64) float64 { return min(max(theta[0], 1e-100), 1e100) }

func (nb *negativeBinomial) evaluate(theta, eta []float64, out Terms) {
	if out.scratch() == nil {
		return
	}
	size := boundedSize(theta)
	for from := 0; from < len(nb.y); from += logitChunk {
		nb.evaluateChunk(size, eta, out, from, min(from+logitChunk, len(nb.y)))
	}
	if out.LogDensity != nil {
		previous, constant := 0.0, 0.0
		for _, i := range nb.byCount {
			if y := nb.y[i]; y != previous {
				previous, constant = y, negativeBinomialConstant(y, size)
			}
			out.LogDensity[i] += constant
		}
	}
	for _, in := range nb.censored {
		if i := in.Row; nb.observed[i] {
			censoredNegativeBinomial(in, size, nb.logExposure[i]+eta[i]-math.Log(size)).store(out, i)
		}
	}
}

// evaluateChunk leaves out the constants, and uses vector exponentials and
// logarithms. What is left is a binomial term in log(mean/size).
func (nb *negativeBinomial) evaluateChunk(size float64, eta []float64, out Terms, from, to int) {
	y := nb.y[from:to]
	n := len(y)
	eta, logExposure, weight := eta[from:][:n], nb.logExposure[from:][:n], nb.weight[from:][:n]
	odds := out.scratch()[from:][:n] // of the less likely outcome
	var logOdds, rest [logitChunk]float64
	logSize := math.Log(size)
	for i := range y {
		logOdds[i] = logExposure[i] + eta[i] - logSize
		odds[i] = -math.Abs(logOdds[i])
	}
	dense.Exp(odds, odds)
	// The slice that holds the odds is overwritten last.
	if out.Curvature != nil {
		curvature := out.Curvature[from:][:n]
		for i, e := range odds {
			curvature[i] = (y[i] + size*weight[i]) * e / ((1 + e) * (1 + e))
		}
	}
	if out.Score != nil {
		score := out.Score[from:][:n]
		for i, e := range odds {
			above := isPositive(logOdds[i])
			score[i] = (y[i]*(above*e+(1-above)) - size*weight[i]*(above+(1-above)*e)) / (1 + e)
		}
	}
	if out.LogDensity == nil {
		return
	}
	for i, e := range odds {
		sum, above, failures := 1+e, isPositive(logOdds[i]), size*weight[i]
		// What rounding drops from the sum is all that is left of it near the Poisson limit.
		rest[i] = (y[i]*(1-above)-failures*above)*logOdds[i] - (y[i]+failures)*((e-(sum-1))/sum)
		odds[i] = sum
	}
	dense.Log(odds, odds)
	for i, logSum := range odds {
		odds[i] = rest[i] - (y[i]+size*weight[i])*logSum
	}
}

func (nb *negativeBinomial) information(theta, eta, dst []float64) {
	size := boundedSize(theta)
	for i, in := range nb.interval {
		logOdds := nb.logExposure[i] + eta[i] - math.Log(size)
		if in != nil && nb.observed[i] {
			dst[i] = censoredNegativeBinomial(*in, size, logOdds).information
		} else {
			dst[i] = nb.weight[i] * size * Logit{}.Mean(logOdds)
		}
	}
}

func censoredNegativeBinomial(in geo.Censored, size, logOdds float64) term {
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
