package mcmc

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/geohier/geohier/internal/fault"
)

const logSqrtTwoPi = 0.918938533204672741780329736405617639861

// Normal is the normal distribution. As a [GaussianPrior] it applies to each
// coefficient independently.
type Normal struct{ Mean, SD float64 }

// LogDensity implements [Prior].
func (n Normal) LogDensity(x float64) float64 {
	z := (x - n.Mean) / n.SD
	return -z*z/2 - math.Log(n.SD) - logSqrtTwoPi
}

// Quantile implements [Prior].
func (n Normal) Quantile(p float64) float64 { return n.Mean + n.SD*normalQuantile(p) }

// Gaussian implements [GaussianPrior].
func (n Normal) Gaussian(size int) (mean []float64, precision *mat.SymDense, err error) {
	if err := n.Validate(); err != nil {
		return nil, nil, err
	}
	mean, precision, err = Flat{}.Gaussian(size)
	for i := range mean {
		mean[i] = n.Mean
		precision.SetSym(i, i, 1/(n.SD*n.SD))
	}
	return mean, precision, err
}

// Validate requires a finite mean and a positive standard deviation.
func (n Normal) Validate() error {
	return firstError(requireFinite(n, "Mean", n.Mean), requirePositive(n, "SD", n.SD))
}

func (n Normal) String() string { return fmt.Sprintf("Normal(mean %.4g, sd %.4g)", n.Mean, n.SD) }

// Flat is the improper prior of constant density on the whole line.
type Flat struct{}

// LogDensity is zero.
func (Flat) LogDensity(float64) float64 { return 0 }

// Quantile is infinite at 0 and 1, and NaN in between.
func (Flat) Quantile(p float64) float64 {
	switch p {
	case 0:
		return math.Inf(-1)
	case 1:
		return math.Inf(1)
	}
	return math.NaN()
}

// Gaussian returns a zero mean and a zero precision.
func (Flat) Gaussian(size int) (mean []float64, precision *mat.SymDense, err error) {
	if size < 0 {
		return nil, nil, fault.Input("mcmc: a prior cannot have %d coefficients", size)
	}
	if size == 0 {
		return nil, new(mat.SymDense), nil
	}
	return make([]float64, size), mat.NewSymDense(size, nil), nil
}

// Validate returns nil.
func (Flat) Validate() error { return nil }

func (Flat) String() string { return "Flat" }

// MultivariateNormal is a joint normal prior on coefficients. Give either the
// covariance or the precision.
type MultivariateNormal struct {
	Mean       []float64 // nil means zero
	Covariance mat.Symmetric
	Precision  mat.Symmetric
}

// Gaussian implements [GaussianPrior].
func (m MultivariateNormal) Gaussian(size int) (mean []float64, precision *mat.SymDense, err error) {
	factor, err := m.factorise()
	if err != nil {
		return nil, nil, err
	}
	if n := factor.SymmetricDim(); n != size {
		return nil, nil, fault.Input("mcmc: the MultivariateNormal prior has %d coefficients but the model has %d; count the intercept too", n, size)
	}
	mean = slices.Clone(m.Mean)
	if mean == nil {
		mean = make([]float64, size)
	}
	precision = mat.NewSymDense(size, nil)
	if m.Precision != nil {
		precision.CopySym(m.Precision)
		return mean, precision, nil
	}
	// Inverting the correlations keeps coefficients in very different units well conditioned.
	if err := factor.InverseTo(precision); err != nil {
		return nil, nil, fault.Input("mcmc: MultivariateNormal.Covariance is nearly singular; lower its correlations")
	}
	scaleByDiagonal(precision, precision, m.Covariance)
	return mean, precision, nil
}

// Validate requires one positive definite matrix, and a mean to match.
func (m MultivariateNormal) Validate() error {
	_, err := m.factorise()
	return err
}

// factorise returns the Cholesky factor of the given matrix, scaled to a unit diagonal.
func (m MultivariateNormal) factorise() (*mat.Cholesky, error) {
	if (m.Covariance == nil) == (m.Precision == nil) {
		return nil, fault.Input("mcmc: MultivariateNormal needs exactly one of Covariance and Precision")
	}
	field, matrix := "Covariance", m.Covariance
	if matrix == nil {
		field, matrix = "Precision", m.Precision
	}
	n := matrix.SymmetricDim()
	if n == 0 {
		return nil, fault.Input("mcmc: MultivariateNormal.%s is empty; give it a row for each coefficient", field)
	}
	if m.Mean != nil && len(m.Mean) != n {
		return nil, fault.Input("mcmc: MultivariateNormal.Mean has %d values but %s has %d rows; make them agree", len(m.Mean), field, n)
	}
	for i, value := range m.Mean {
		if !isFinite(value) {
			return nil, fault.Input("mcmc: MultivariateNormal.Mean is %g at row %d; it must be finite", value, i+1)
		}
	}
	scaled := mat.NewSymDense(n, nil)
	scaleByDiagonal(scaled, matrix, matrix)
	var factor mat.Cholesky
	if !isFinite(mat.Sum(scaled)) || !factor.Factorize(scaled) {
		return nil, fault.Input("mcmc: MultivariateNormal.%s must be finite and positive definite", field)
	}
	return &factor, nil
}

// scaleByDiagonal sets dst[i][j] to a[i][j] / √(d[i][i] d[j][j]).
func scaleByDiagonal(dst *mat.SymDense, a, d mat.Symmetric) {
	for i := range a.SymmetricDim() {
		for j := range i + 1 {
			dst.SetSym(i, j, a.At(i, j)/(math.Sqrt(d.At(i, i))*math.Sqrt(d.At(j, j))))
		}
	}
}

func (m MultivariateNormal) String() string {
	field, matrix := "covariance", m.Covariance
	if matrix == nil {
		field, matrix = "precision", m.Precision
	}
	if matrix == nil {
		return "MultivariateNormal()"
	}
	diagonal := make([]float64, matrix.SymmetricDim())
	for i := range diagonal {
		diagonal[i] = matrix.At(i, i)
	}
	mean := "0"
	if m.Mean != nil {
		mean = fmt.Sprintf("%.4g", m.Mean)
	}
	return fmt.Sprintf("MultivariateNormal(mean %s, %s with diagonal %.4g)", mean, field, diagonal)
}

// normalQuantile is the standard normal quantile, and NaN outside [0, 1].
func normalQuantile(p float64) float64 {
	if !isProbability(p) {
		return math.NaN()
	}
	return mathext.NormalQuantile(p)
}
