package glm

import "math"

// Log probabilities of counts are written as the value at the best-fitting
// mean plus a departure from it. Unlike differences of log factorials, this
// keeps its accuracy for counts in the millions.

func logFactorial(x float64) float64 {
	value, _ := math.Lgamma(x + 1)
	return value
}

// stirlingError returns log x! − log(√(2πx) (x/e)^x).
func stirlingError(x float64) float64 {
	if x < 15 {
		return logFactorial(x) - (x+0.5)*math.Log(x) + x - logRootTwoPi
	}
	s := 1 / (x * x)
	return (1.0/12 - s*(1.0/360-s*(1.0/1260-s*(1.0/1680-s/1188)))) / x
}

// poissonPeak returns the log probability of y under a Poisson mean of y.
func poissonPeak(y float64) float64 {
	if y == 0 {
		return 0
	}
	return -stirlingError(y) - math.Log(y)/2 - logRootTwoPi
}

// poissonMass returns the log probability of y.
func poissonMass(y, logMean float64) float64 {
	mean := math.Exp(logMean)
	if y == 0 || math.IsInf(mean, 1) {
		return -mean
	}
	return poissonPeak(y) + y*(logMean-math.Log(y)) + (y - mean)
}

// binomialPeak returns the log probability of the outcome when the chance of
// success is the observed share.
func binomialPeak(successes, failures float64) float64 {
	if successes == 0 || failures == 0 {
		return 0
	}
	return poissonPeak(successes) + poissonPeak(failures) - poissonPeak(successes+failures)
}

// logChoose returns the log of the binomial coefficient.
func logChoose(successes, failures float64) float64 {
	if successes == 0 || failures == 0 {
		return 0
	}
	return binomialPeak(successes, failures) +
		successes*math.Log1p(failures/successes) + failures*math.Log1p(successes/failures)
}

// binomialKernel returns the log probability of one ordering of the outcome.
func binomialKernel(successes, failures, logP, logQ float64) float64 {
	sum := 0.0
	if successes > 0 {
		sum += successes * logP
	}
	if failures > 0 {
		sum += failures * logQ
	}
	return sum
}
