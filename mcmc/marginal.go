package mcmc

import (
	"math"
	"slices"

	"github.com/geohier/geohier/internal/empirical"
	"github.com/geohier/geohier/internal/running"
)

// Marginal is the posterior of one quantity, from its draws or from its running
// summary. It is safe for concurrent use.
//
// A running summary has the exact mean and standard deviation. Its quantiles and
// exceedances come from a histogram whose bins are no wider than 1/63 of the range
// of the draws. For a roughly normal posterior they differ from those of the draws
// by about 0.005 standard deviations and 0.001, far less than Monte Carlo error.
type Marginal struct {
	Mean, SD float64

	values  []float64
	summary *binned
}

// binned is a running summary, seen through an increasing function.
type binned struct {
	running.Histogram
	mean, sd  float64 // before the function
	transform func(float64) float64
}

// NewMarginal describes a copy of draws. All its results are NaN if there are none, or if one is NaN.
func NewMarginal(draws []float64) Marginal { return marginalOf(slices.Clone(draws)) }

func marginalOf(values []float64) Marginal {
	if len(values) == 0 || slices.ContainsFunc(values, math.IsNaN) {
		return Marginal{Mean: math.NaN(), SD: math.NaN()}
	}
	m := Marginal{Mean: values[0], values: values}
	if len(values) > 1 {
		mean, variance := meanVariance(values)
		m.Mean, m.SD = mean, math.Sqrt(variance)
	}
	return m
}

// Marginal returns the posterior of one quantity, whether it has draws or a running summary.
func (d *Draws) Marginal(name string) (Marginal, error) {
	if f := d.fields; f.has(name) {
		j := f.index[name]
		summary := &binned{f.histograms.At(j), f.means[j], f.sds[j], func(x float64) float64 { return x }}
		return Marginal{Mean: summary.mean, SD: summary.sd, summary: summary}, nil
	}
	values, err := d.Values(name)
	return marginalOf(values), err
}

// Quantile returns the value below which the quantity lies with probability p.
// It is NaN if p is outside [0, 1].
func (m Marginal) Quantile(p float64) float64 {
	switch {
	case isProbability(p) && m.summary != nil:
		return m.summary.transform(m.summary.Quantile(p))
	case isProbability(p) && m.values != nil:
		return empirical.UnsortedQuantile(m.values, p)
	}
	return math.NaN()
}

// Exceedance returns the probability that the quantity is above threshold.
func (m Marginal) Exceedance(threshold float64) float64 {
	s := m.summary
	switch {
	case s == nil:
		return empirical.Exceedance(m.values, threshold)
	case math.IsNaN(threshold):
		return threshold
	case s.transform(s.Low) > threshold:
		return 1
	case s.transform(s.High) <= threshold:
		return 0
	}
	below, above := s.Low, s.High
	for range 60 {
		if middle := (below + above) / 2; s.transform(middle) > threshold {
			above = middle
		} else {
			below = middle
		}
	}
	return s.Exceedance(below)
}

// Map returns the posterior of an increasing function of the quantity, such as
// math.Exp. From a running summary, its mean and standard deviation are sums over
// the histogram, good to about 0.2% of that standard deviation.
func (m Marginal) Map(increasing func(float64) float64) Marginal {
	if m.summary == nil {
		mapped := make([]float64, len(m.values))
		for i, x := range m.values {
			mapped[i] = increasing(x)
		}
		return marginalOf(mapped)
	}
	s := *m.summary
	s.transform = func(x float64) float64 { return increasing(m.summary.transform(x)) }
	// The midpoints are moved to have the exact mean and spread, which removes most of the error of binning.
	centre, spread := s.moments(func(x float64) float64 { return x })
	stretch := 0.0
	if spread > 0 {
		stretch = s.sd / spread
	}
	mean, sd := s.moments(func(x float64) float64 { return s.transform(min(max(s.mean+stretch*(x-centre), s.Low), s.High)) })
	return Marginal{Mean: mean, SD: sd, summary: &s}
}

// moments returns the mean and standard deviation of f at the midpoints of the bins.
func (s *binned) moments(f func(float64) float64) (mean, sd float64) {
	var weight, scatter float64
	s.Each(func(from, to, probability float64) {
		gap := f((from+to)/2) - mean
		scatter += gap * gap * weight * probability / (weight + probability)
		weight += probability
		mean += gap * (probability / weight)
	})
	return mean, math.Sqrt(scatter / max(1-1/s.Count, 0.5))
}
