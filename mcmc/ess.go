package mcmc

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

const (
	// minDiagnosable is the shortest chain whose halves have an effective size.
	minDiagnosable = 6
	// directLags is the lag up to which dot products are cheaper than a Fourier transform.
	directLags = 200
)

// splitChains copies each chain as two halves, dropping the middle draw of an odd one.
func splitChains(dst, values []float64, chains int) []float64 {
	length := len(values) / chains
	half := length / 2
	dst = dst[:0]
	for k := range chains {
		chain := values[k*length : (k+1)*length]
		dst = append(append(dst, chain[:half]...), chain[length-half:]...)
	}
	return dst
}

// varianceComponents returns the mean variance within chains of the given
// length, and the estimate of the posterior variance that adds their
// disagreement. If centre is set, it subtracts each chain's mean from it.
func varianceComponents(values []float64, length int, centre bool) (within, total float64) {
	chains := len(values) / length
	var buffer [16]float64
	means := buffer[:0]
	for k := range chains {
		chain := values[k*length : (k+1)*length]
		mean, variance := meanVariance(chain)
		means = append(means, mean)
		within += variance / float64(chains)
		if centre {
			floats.AddConst(-mean, chain)
		}
	}
	total = within * float64(length-1) / float64(length)
	if chains > 1 {
		var grand float64
		for _, mean := range means {
			grand += (mean - means[0]) / float64(chains)
		}
		for _, mean := range means {
			deviation := mean - means[0] - grand
			total += deviation * deviation / float64(chains-1)
		}
	}
	return within, total
}

// potentialScaleReduction is Gelman and Rubin's R-hat for chains of the given length.
func potentialScaleReduction(values []float64, length int) float64 {
	within, total := varianceComponents(values, length, false)
	return math.Sqrt(total / within)
}

// autocorrelation is the scratch memory of effectiveSize.
type autocorrelation struct {
	fft          *fourier.FFT
	padded       []float64
	spectrum     []complex128
	powerSpectra []complex128
}

// effectiveSize estimates the effective size of chains of the given length, by
// Geyer's initial monotone sequence. It overwrites values, and is NaN for a constant.
func (a *autocorrelation) effectiveSize(values []float64, length int) float64 {
	within, total := varianceComponents(values, length, true)
	if !(total > 0 && isFinite(total)) {
		return math.NaN()
	}
	size := float64(len(values))
	var allLags []float64
	correlation := func(lag int) float64 {
		if lag >= directLags && allLags == nil {
			allLags = a.laggedProducts(values, length)
		}
		var products float64
		if allLags != nil {
			products = allLags[lag]
		} else {
			for start := 0; start < len(values); start += length {
				products += floats.Dot(values[start:start+length-lag], values[start+lag:start+length])
			}
		}
		return 1 - (within-products/size)/total
	}

	// Sum pairs of lags while they are positive, never letting a pair exceed the one before.
	time, ceiling := -1.0, math.Inf(1)
	even, odd, lag := 1.0, correlation(1), 0
	for even+odd > 0 && lag+5 < length {
		ceiling = min(ceiling, even+odd)
		time += 2 * ceiling
		lag += 2
		even, odd = correlation(lag), correlation(lag+1)
	}
	if lag == 0 {
		return size / 2 // no pair to go on
	}
	if even > 0 || even+odd >= 0 {
		time += even // half of the next term steadies the estimate for antithetic chains
	}
	return size / max(time, 1/math.Log10(size))
}

// laggedProducts returns Σ x[i] x[i+lag] over all chains, for each lag.
func (a *autocorrelation) laggedProducts(values []float64, length int) []float64 {
	n := 1 << bits.Len(uint(2*length-1))
	if a.fft == nil || a.fft.Len() != n {
		a.fft, a.padded = fourier.NewFFT(n), make([]float64, n)
		a.spectrum, a.powerSpectra = make([]complex128, n/2+1), make([]complex128, n/2+1)
	}
	clear(a.padded)
	clear(a.powerSpectra)
	for start := 0; start < len(values); start += length {
		copy(a.padded, values[start:start+length])
		for i, c := range a.fft.Coefficients(a.spectrum, a.padded) {
			a.powerSpectra[i] += complex((real(c)*real(c)+imag(c)*imag(c))/float64(n), 0)
		}
	}
	return a.fft.Sequence(a.padded, a.powerSpectra)
}
