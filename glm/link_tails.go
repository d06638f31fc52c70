package glm

import "math"

// jet is the value of a function of η and its first two derivatives.
type jet struct{ value, first, second float64 }

// logMean returns log Mean(η). The package's links stay accurate where the
// mean itself underflows. The value is NaN if the mean is negative.
func logMean(link Link, eta float64) jet {
	switch link.(type) {
	case Log:
		return jet{eta, 1, 0}
	case Logit:
		p, q := logistic(eta)
		return jet{-softplus(-eta), q, -p * q}
	case Probit:
		return logNormalCDF(eta)
	case CLogLog:
		hazard := finiteExp(eta)
		if hazard < 1e-4 {
			square := hazard * hazard
			return jet{eta - hazard/2 + square/24, 1 - hazard/2 + square/12, -hazard/2 + square/6}
		}
		first := hazard / math.Expm1(hazard)
		return jet{logOneMinusExp(-hazard), first, first * (1 - hazard - first)}
	}
	first, second := link.Slopes(eta)
	return logOf(jet{link.Mean(eta), first, second})
}

// logComplement returns log(1 − Mean(η)), whose value is NaN if the mean exceeds 1.
func logComplement(link Link, eta float64) jet {
	switch link.(type) {
	case Logit, Probit:
		mirror := logMean(link, -eta)
		return jet{mirror.value, -mirror.first, mirror.second}
	case CLogLog:
		hazard := finiteExp(eta)
		return jet{-hazard, -hazard, -hazard}
	}
	mean := link.Mean(eta)
	first, second := link.Slopes(eta)
	complement := logOf(jet{1 - mean, -first, -second})
	complement.value = math.Log1p(-mean)
	return complement
}

// logOf returns the logarithm of f, with no slope where f is not positive and finite.
func logOf(f jet) jet {
	if !(f.value > 0) || math.IsInf(f.value, 1) {
		return jet{value: math.Log(f.value)}
	}
	first := f.first / f.value
	return jet{math.Log(f.value), first, f.second/f.value - first*first}
}

// logOneMinusExp returns log(1 − exp x) for x ≤ 0.
func logOneMinusExp(x float64) float64 {
	if x > -math.Ln2 {
		return math.Log(-math.Expm1(x))
	}
	return math.Log1p(-math.Exp(x))
}

// logNormalCDF returns log Φ(x).
func logNormalCDF(x float64) jet {
	logDensity := -x*x/2 - logRootTwoPi
	if x < -8 {
		// Laplace's continued fraction gives φ/Φ + x without cancellation.
		excess := 0.0
		for k := 24.0; k > 0; k-- {
			excess = k / (excess - x)
		}
		hazard := excess - x
		return jet{logDensity - math.Log(hazard), hazard, -hazard * excess}
	}
	tail := math.Erfc(math.Abs(x)/math.Sqrt2) / 2
	cdf, logCDF := 1-tail, math.Log1p(-tail)
	if x < 0 {
		cdf, logCDF = tail, math.Log(tail)
	}
	hazard := math.Exp(logDensity) / cdf
	return jet{logCDF, hazard, -hazard * (x + hazard)}
}
