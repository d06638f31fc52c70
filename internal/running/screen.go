package running

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
)

// falseAlarm is the chance that a screen fails a set of quantities that all just meet a threshold.
const falseAlarm = 0.05

// Finding is the worst value of a diagnostic, and the quantity that has it.
type Finding struct {
	Value    float64
	Quantity int
}

// Screen looks for poor mixing in equally long chains, given the pooled standard
// deviations. It estimates split R-hat from the means of half chains, and the
// effective sample size from those of batches.
//
// Both estimates are noisy, and the worst of many quantities is far out by chance
// alone. So each is replaced by a confidence bound on the favourable side, which
// holds for all quantities together.
func Screen(chains []*Moments, sds []float64) (rHat, ess Finding) {
	rHat, ess = Finding{Value: 1}, Finding{Value: math.Inf(1)}
	length := batchLength(chains[0].count)
	if length == 1 {
		return rHat, ess
	}
	full := chains[0].count / length
	half := full / 2
	batches, halves := make([]float64, len(chains)*full), make([]float64, 2*len(chains))
	batchAllowance, halfAllowance := allowance(len(batches)-1, len(sds)), allowance(len(halves)-1, len(sds))
	for j, sd := range sds {
		if sd == 0 {
			continue
		}
		for k, c := range chains {
			own := batches[k*full:][:full]
			for b := range own {
				own[b] = (c.origin[j] - chains[0].origin[j] + float64(c.batch(b)[j])/float64(length)) / sd
			}
			halves[2*k], halves[2*k+1] = stat.Mean(own[:half], nil), stat.Mean(own[full-half:], nil)
		}
		if r := math.Sqrt(1 + betweenOverWithin(halves)/halfAllowance); r > rHat.Value {
			rHat = Finding{r, j}
		}
		// Independent draws give a ratio of 1/(length−1).
		size := float64(len(chains)*chains[0].count) / float64(length-1) / betweenOverWithin(batches) * batchAllowance
		if size < ess.Value {
			ess = Finding{size, j}
		}
	}
	return rHat, ess
}

// betweenOverWithin compares the variance between groups with that within them,
// given the groups' means in units of the overall standard deviation.
func betweenOverWithin(means []float64) float64 {
	between, n := stat.Variance(means, nil), float64(len(means))
	if within := 1 - between*(n-1)/n; within > 0 {
		return between / within
	}
	return math.Inf(1)
}

// allowance is the factor by which chance may inflate the largest of many variances.
func allowance(freedom, quantities int) float64 {
	shape := float64(freedom) / 2
	return mathext.GammaIncRegCompInv(shape, falseAlarm/float64(quantities)) / shape
}
