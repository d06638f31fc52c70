package glm

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Identity is the link η = μ.
type Identity struct{}

// Predictor returns the mean itself.
func (Identity) Predictor(mean float64) float64 { return mean }

// Mean returns η itself.
func (Identity) Mean(eta float64) float64 { return eta }

// Slopes returns the first two derivatives of Mean.
func (Identity) Slopes(float64) (first, second float64) { return 1, 0 }

func (Identity) String() string { return "identity" }

// Log is the link η = log μ.
type Log struct{}

// Predictor returns log μ.
func (Log) Predictor(mean float64) float64 { return math.Log(mean) }

// Mean returns exp η.
func (Log) Mean(eta float64) float64 { return math.Exp(eta) }

// Slopes returns the first two derivatives of Mean.
func (Log) Slopes(eta float64) (first, second float64) {
	mean := math.Exp(eta)
	return mean, mean
}

func (Log) String() string { return "log" }

// Logit is the link η = log(μ/(1−μ)).
type Logit struct{}

// Predictor returns the log odds.
func (Logit) Predictor(mean float64) float64 { return math.Log(mean) - math.Log1p(-mean) }

// Mean returns the logistic distribution function at η.
func (Logit) Mean(eta float64) float64 {
	p, _ := logistic(eta)
	return p
}

// Slopes returns the first two derivatives of Mean.
func (Logit) Slopes(eta float64) (first, second float64) {
	p, q := logistic(eta)
	return p * q, p * q * (q - p)
}

func (Logit) String() string { return "logit" }

// Probit is the link η = Φ⁻¹(μ), where Φ is the standard normal distribution function.
type Probit struct{}

// Predictor returns Φ⁻¹(μ).
func (Probit) Predictor(mean float64) float64 {
	if !(mean >= 0 && mean <= 1) {
		return math.NaN()
	}
	return mathext.NormalQuantile(mean)
}

// Mean returns Φ(η).
func (Probit) Mean(eta float64) float64 { return math.Erfc(-eta/math.Sqrt2) / 2 }

// Slopes returns the first two derivatives of Mean.
func (Probit) Slopes(eta float64) (first, second float64) {
	density := math.Exp(-eta*eta/2 - logRootTwoPi)
	return density, -eta * density
}

func (Probit) String() string { return "probit" }

// CLogLog is the complementary log-log link, η = log(−log(1−μ)).
type CLogLog struct{}

// Predictor returns log(−log(1−μ)).
func (CLogLog) Predictor(mean float64) float64 { return math.Log(-math.Log1p(-mean)) }

// Mean returns 1 − exp(−exp η).
func (CLogLog) Mean(eta float64) float64 { return -math.Expm1(-math.Exp(eta)) }

// Slopes returns the first two derivatives of Mean.
func (CLogLog) Slopes(eta float64) (first, second float64) {
	hazard := finiteExp(eta)
	first = hazard * math.Exp(-hazard)
	return first, first * (1 - hazard)
}

func (CLogLog) String() string { return "cloglog" }

const logRootTwoPi = 0.918938533204672741780329736406

// logistic returns 1/(1+exp(−x)) and its complement, each to full precision.
func logistic(x float64) (p, q float64) {
	e := math.Exp(-math.Abs(x))
	if x < 0 {
		return e / (1 + e), 1 / (1 + e)
	}
	return 1 / (1 + e), e / (1 + e)
}

// softplus returns log(1 + exp x).
func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

// finiteExp is exp capped near 1e282, so that its products with zero are not NaN.
func finiteExp(x float64) float64 { return math.Exp(min(x, 650)) }
