package glm

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/mcmc"
)

// ZeroInflated is a family of counts with extra zeros. With probability π a
// record is 0 whatever its η, as in a community that the disease cannot reach;
// otherwise it follows Family:
//
//	P(Y = 0) = π + (1−π) P₀(0),  P(Y = y) = (1−π) P₀(y) for y > 0.
//
// The inverse link of η is then the prevalence or rate given that the record is
// not an extra zero. The overall one is 1−π times that.
//
// The log odds of π are linear in Design. They cannot hold a random effect, so π
// varies over space only through covariates, and records at one site are extra
// zeros independently.
//
// The parameters are those of Family, then "zero_probability", which is π at the
// mean of Design's columns, then a slope for each column. That of a column x of
// zeros and ones is the log odds ratio "zero_x". That of any other is the change
// in log odds over one standard deviation, "zero_x_per_sd".
type ZeroInflated struct {
	// Family is a family of counts: [Binomial], [Poisson], [NegativeBinomial] or your own.
	Family Family
	// Design must have an intercept. The zero value makes π a constant.
	Design Design
	// Probability is the prior of zero_probability. The default is uniform.
	Probability mcmc.Prior
	// Slopes is the prior of each slope. The default is normal with mean 0 and
	// standard deviation 2.5.
	Slopes mcmc.Prior
}

func (f ZeroInflated) String() string {
	if named, ok := f.Family.(fmt.Stringer); ok {
		return "zero-inflated " + named.String()
	}
	return "zero-inflated"
}

func (f ZeroInflated) inflation() ZeroInflated { return f }

func (f ZeroInflated) sizes() []float64 { return sizesOf(f.Family) }

// Bind checks the data and returns their likelihood.
func (f ZeroInflated) Bind(data Data) (Likelihood, error) {
	z, err := f.bind(data)
	if err != nil {
		return Likelihood{}, err
	}
	own, err := f.parameters(z)
	if err != nil {
		return Likelihood{}, err
	}
	l := z.base
	l.Parameters, l.Evaluate, l.Information = slices.Concat(l.Parameters, own), z.evaluate, z.information
	l.Start = z.start()
	if l.Saturated != nil {
		l.Saturated = z.saturated
	}
	if l.Simulate != nil {
		l.Simulate = z.simulate
	}
	return l, nil
}

type zeroInflated struct {
	base Likelihood
	// atZero is the base family with every count that is known exactly set to 0.
	atZero   Likelihood
	odds     inflationOdds
	censored []bool
	// The records with a likelihood term whose count may be 0, and the others.
	zeros, positives []int
	scratch          sync.Pool // of *inflationScratch
}

type inflationScratch struct{ logDensity, score, logOdds, logKeep, gap, logShare, odds []float64 }

func (f ZeroInflated) bind(data Data) (z *zeroInflated, err error) {
	switch f.Family.(type) {
	case nil, Gaussian, *Gaussian, ZeroInflated, *ZeroInflated:
		return nil, fault.Input("glm: ZeroInflated.Family must be a family of counts, such as glm.Binomial or glm.Poisson")
	}
	n := len(data.Y)
	z = &zeroInflated{censored: make([]bool, n)}
	if z.base, err = f.Family.Bind(data); err != nil {
		return nil, err
	}
	if z.base.Evaluate == nil || z.base.Link == nil {
		return nil, fault.Input("glm: the likelihood of ZeroInflated.Family lacks Evaluate or Link; Bind must set both")
	}
	if err := z.sortRecords(f.Family, data); err != nil {
		return nil, err
	}
	if z.odds, err = f.oddsOf(n, z.base.Observed); err != nil {
		return nil, err
	}
	none := slices.Clone(data.Y)
	for i, y := range none {
		none[i] = 0 * y // NaN stays
	}
	if z.atZero, err = f.Family.Bind(Data{Y: none, IDs: data.IDs}); err != nil {
		return nil, err
	}
	z.scratch.New = func() any {
		s := new(inflationScratch)
		for _, values := range []*[]float64{&s.logDensity, &s.score, &s.logOdds, &s.logKeep, &s.gap, &s.logShare, &s.odds} {
			*values = make([]float64, n)
		}
		return s
	}
	return z, nil
}

// sortRecords finds the records that may be extra zeros.
func (z *zeroInflated) sortRecords(family Family, data Data) error {
	if err := checkLength("the likelihood's Observed", z.base.Observed, len(data.Y)); err != nil {
		return err
	}
	least := slices.Clone(data.Y)
	if f, ok := family.(interface{ intervals() []geo.Censored }); ok {
		for _, in := range f.intervals() {
			least[in.Row], z.censored[in.Row] = in.Min, true
		}
	}
	observed := make([]bool, len(least))
	for i, y := range least {
		observed[i] = z.base.Observed == nil && !math.IsNaN(y) || z.base.Observed != nil && z.base.Observed[i]
		switch {
		case !observed[i]:
		case !isCount(y):
			return fault.Input("glm: the count is %v at %s; ZeroInflated needs whole numbers from 0", y, fault.Record(data.IDs, i))
		case y == 0:
			z.zeros = append(z.zeros, i)
		default:
			z.positives = append(z.positives, i)
		}
	}
	z.base.Observed = observed
	return nil
}

// start keeps the base family's guess at the positive counts. A zero may say
// nothing of η, so it starts at their mean.
func (z *zeroInflated) start() []float64 {
	start := filled(z.base.Start, len(z.censored), 0)
	if len(z.positives) == 0 {
		return start
	}
	mean := 0.0
	for _, i := range z.positives {
		mean += start[i] / float64(len(z.positives))
	}
	for _, i := range z.zeros {
		start[i] = mean
	}
	return start
}

// split parts theta into the base family's parameters and those of π.
func (z *zeroInflated) split(theta []float64) (base, own []float64) {
	k := len(z.base.Parameters)
	return theta[:k:k], theta[k:]
}

func (z *zeroInflated) evaluate(theta, eta []float64, out Terms) {
	if out.scratch() == nil {
		return
	}
	s := z.scratch.Get().(*inflationScratch)
	defer z.scratch.Put(s)
	base, own := z.split(theta)
	all := out
	if all.LogDensity == nil {
		all.LogDensity = s.logDensity
	}
	if all.Score == nil {
		all.Score = s.score
	}
	z.base.Evaluate(base, eta, all)
	z.odds.fill(s.logOdds, own)

	// gap is the log odds that a zero comes from the base family.
	gap, logShare, odds := s.gap[:len(z.zeros)], s.logShare[:len(z.zeros)], s.odds[:len(z.zeros)]
	for k, i := range z.zeros {
		gap[k] = all.LogDensity[i] - s.logOdds[i]
	}
	softplusTails(logShare, odds, gap)
	for k, i := range z.zeros {
		share, rest := 1/(1+odds[k]), odds[k]/(1+odds[k])
		if gap[k] < 0 {
			share, rest = rest, share
		}
		score, curvature := 0.0, 0.0
		if gap[k] > -700 { // below that the base family's derivatives may be infinite
			score = share * all.Score[i]
			if all.Curvature != nil {
				curvature = share*all.Curvature[i] - score*(rest*all.Score[i])
			}
		}
		logDensity := all.LogDensity[i]
		if logDensity > math.Inf(-1) { // an η that the link does not allow stays impossible
			logDensity = max(logDensity, s.logOdds[i]) + logShare[k]
		}
		term{logDensity: logDensity, score: score, curvature: curvature}.store(all, i)
	}
	if out.LogDensity != nil {
		z.fillLogKeep(s)
		dense.Axpy(1, s.logKeep, out.LogDensity)
	}
}

// fillLogKeep sets logKeep to log(1−π), given logOdds.
func (z *zeroInflated) fillLogKeep(s *inflationScratch) {
	if z.odds.isConstant() {
		value := -softplus(s.logOdds[0])
		for i := range s.logKeep {
			s.logKeep[i] = value
		}
		return
	}
	softplusTails(s.logKeep, s.odds, s.logOdds)
	for i, logOdds := range s.logOdds {
		s.logKeep[i] = -max(logOdds, 0) - s.logKeep[i]
	}
}

// softplusTails sets odds to exp(−|x|) and tails to log(1 + odds), with vector arithmetic.
func softplusTails(tails, odds, x []float64) {
	tails, odds = tails[:len(x)], odds[:len(x)]
	for i, value := range x {
		odds[i] = -math.Abs(value)
	}
	dense.Exp(odds, odds)
	for i, e := range odds {
		tails[i] = 1 + e
	}
	dense.Log(tails, tails)
	for i, e := range odds {
		tails[i] += e - ((1 + e) - 1) // what rounding dropped from the sum
	}
}

func (z *zeroInflated) information(theta, eta, dst []float64) {
	s := z.scratch.Get().(*inflationScratch)
	defer z.scratch.Put(s)
	base, own := z.split(theta)
	curvature := s.gap // evaluate takes other scratch space
	z.evaluate(theta, eta, Terms{Curvature: curvature})
	if z.base.Information != nil {
		z.base.Information(base, eta, dst)
	}
	z.atZero.Evaluate(base, eta, Terms{LogDensity: s.logDensity, Score: s.score})
	z.odds.fill(s.logOdds, own)
	for i := range dst {
		if z.censored[i] || z.base.Information == nil {
			dst[i] = max(curvature[i], 0)
			continue
		}
		// The variance of the score, less what is lost by not knowing the source of a zero.
		if chance := math.Exp(s.logDensity[i]); chance > 0 {
			dst[i] -= chance * s.score[i] * s.score[i] * Logit{}.Mean(s.logOdds[i]-s.logDensity[i])
		}
		dst[i] = max(dst[i], 0) * Logit{}.Mean(-s.logOdds[i])
	}
}

// logOdds returns those of π for every record.
func (z *zeroInflated) logOdds(theta []float64) []float64 {
	_, own := z.split(theta)
	logOdds := make([]float64, len(z.censored))
	z.odds.fill(logOdds, own)
	return logOdds
}

func (z *zeroInflated) saturated(theta []float64) float64 {
	base, _ := z.split(theta)
	sum, logOdds := z.base.Saturated(base), z.logOdds(theta)
	for _, i := range z.positives {
		sum -= softplus(logOdds[i])
	}
	return sum
}

func (z *zeroInflated) simulate(rng *rand.Rand, theta, eta, y []float64) {
	base, _ := z.split(theta)
	z.base.Simulate(rng, base, eta, y)
	for i, logOdds := range z.logOdds(theta) {
		if rng.Float64() < (Logit{}).Mean(logOdds) && !math.IsNaN(y[i]) {
			y[i] = 0
		}
	}
}
