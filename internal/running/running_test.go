package running

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/geohier/geohier/internal/empirical"
	"github.com/geohier/geohier/internal/property"
	"github.com/geohier/geohier/internal/stream"
)

func histogramOf(values []float64) *Histograms {
	h := NewHistograms(1)
	for _, x := range values {
		h.Add([]float64{x})
	}
	return h
}

func TestCountsIgnoreOrderAndMerging(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		size := math.Pow(10, float64(rapid.IntRange(-100, 100).Draw(t, "size")))
		centre := rapid.SampledFrom([]float64{0, 1, -1e6, 1e17}).Draw(t, "centre")
		values := rapid.SliceOfN(rapid.Float64Range(-5, 5), 1, 50).Draw(t, "values")
		for i, x := range values {
			values[i] = size * (centre + math.Round(x*1e9)/1e9)
		}
		whole, cut := histogramOf(values), rapid.IntRange(0, len(values)).Draw(t, "cut")
		merged := histogramOf(values[cut:])
		merged.Merge(histogramOf(values[:cut]))
		slices.Sort(values)
		if !reflect.DeepEqual(whole, merged) || !reflect.DeepEqual(whole, histogramOf(values)) {
			t.Fatal("the counts differ")
		}
		h := whole.At(0)
		for i, x := range values {
			got := h.Quantile((float64(i) + 0.5) / float64(len(values)))
			if math.Abs(got-x) > (h.High-h.Low)/63+1e-15*math.Abs(x) {
				t.Fatalf("order statistic %d is %g, and its quantile %g", i, x, got)
			}
		}
	})
}

func TestStatedErrorForNormalDraws(t *testing.T) {
	rng, values := stream.New(1), make([]float64, 4000)
	var quantileError, exceedanceError []float64
	for range 40 {
		sd := math.Exp(rng.NormFloat64())
		for i := range values {
			values[i] = 3 + sd*rng.NormFloat64()
		}
		h := histogramOf(values).At(0)
		slices.Sort(values)
		for _, p := range []float64{0.025, 0.1, 0.5, 0.9, 0.975} {
			q := empirical.Quantile(values, p)
			quantileError = append(quantileError, math.Abs(h.Quantile(p)-q)/sd)
			exceedanceError = append(exceedanceError, math.Abs(h.Exceedance(q)-empirical.Exceedance(values, q)))
		}
	}
	q, e := stat.Mean(quantileError, nil), stat.Mean(exceedanceError, nil)
	t.Logf("quantiles: mean %.4f, worst %.4f sd; exceedance: mean %.4f, worst %.4f", q, slices.Max(quantileError), e, slices.Max(exceedanceError))
	if q > 0.005 || e > 0.001 {
		t.Error("the errors are above those that are documented")
	}
}

// autoregressive runs four chains of 1000 draws. Quantity 7 has its own correlation, and a shift in one chain.
func autoregressive(quantities int, rho, rho7, shift7 float64) (chains []*Moments, seventh []float64) {
	for k := range 4 {
		rng, m, x := stream.New(2, uint64(k)), NewMoments(quantities), make([]float64, quantities)
		for i := range 1000 {
			for j := range x {
				r := rho
				if j == 7 {
					r = rho7
				}
				if i == 0 {
					r = 0
				}
				x[j] = r*x[j] + math.Sqrt(1-r*r)*rng.NormFloat64()
			}
			row := slices.Clone(x)
			if row[7] += 1e6; k == 2 {
				row[7] += shift7
			}
			m.Add(row)
			seventh = append(seventh, row[7])
		}
		chains = append(chains, m)
	}
	return chains, seventh
}

func TestPoolAndScreen(t *testing.T) {
	for _, c := range []struct {
		name         string
		rho7, shift7 float64
		sound        bool
	}{{"an ESS of 700 throughout", 0.7, 0, true}, {"one ESS of 60", 0.97, 0, false}, {"one chain a standard deviation out", 0, 1, false}} {
		chains, seventh := autoregressive(1000, 0.7, c.rho7, c.shift7)
		means, sds := Pool(chains)
		if mean, sd := stat.MeanStdDev(seventh, nil); math.Abs(means[7]-mean) > 1e-8 || math.Abs(sds[7]-sd) > 1e-10 {
			t.Errorf("%s: mean %v and sd %v, want %v and %v", c.name, means[7], sds[7], mean, sd)
		}
		rHat, ess := Screen(chains, sds)
		if sound := rHat.Value < 1.01 && ess.Value >= 400; sound != c.sound || !sound && ess.Quantity != 7 {
			t.Errorf("%s: R-hat %v, ESS %v", c.name, rHat, ess)
		}
	}
}
