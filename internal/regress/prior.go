package regress

import (
	"fmt"
	"math"
	"strings"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/mcmc"
	"gonum.org/v1/gonum/mat"
)

// Prior is a normal or flat prior on coefficients.
type Prior struct {
	Mean []float64
	// Root is a square U such that the precision is UᵀU, or nil for a flat prior.
	// Transform the root, not the precision, which loses twice the digits to
	// covariates far from zero.
	Root *mat.Dense
	// Lines describe the prior for a summary.
	Lines []string
}

// Design is a design matrix with at least one column.
type Design struct {
	X         *mat.Dense
	Names     []string
	Use       []bool // the observed rows; nil means all
	Intercept bool   // the first column is one
}

// CoefficientPrior returns the stated prior or, if that is nil, the default: the
// predictor at the mean covariates is normal about centre, its change over one
// standard deviation of each covariate is normal about 0, and all have standard
// deviation 10 × scale.
func CoefficientPrior(stated mcmc.GaussianPrior, d Design, centre, scale float64) (Prior, error) {
	if stated == nil {
		return defaultPrior(d, centre, 10*scale), nil
	}
	p, names := len(d.Names), strings.Join(d.Names, ", ")
	mean, precision, err := stated.Gaussian(p)
	if err != nil {
		return Prior{}, fmt.Errorf("the prior of the coefficients (%s): %w", names, err)
	}
	if len(mean) != p || precision == nil || precision.SymmetricDim() != p {
		return Prior{}, fault.Input("the prior of the coefficients (%s) is not on %d values", names, p)
	}
	prior := Prior{Mean: mean, Lines: []string{fmt.Sprintf("%s ~ %v", names, stated)}}
	if mat.Norm(precision, 1) != 0 {
		prior.Root, err = semidefiniteRoot(precision)
	}
	return prior, err
}

// semidefiniteRoot allows a prior that is flat in some directions only.
func semidefiniteRoot(precision *mat.SymDense) (*mat.Dense, error) {
	var cholesky mat.Cholesky
	if cholesky.Factorize(precision) {
		return mat.DenseCopyOf(cholesky.RawU()), nil
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(precision, true) || !(eigen.RawValues()[0] >= -1e-12*mat.Trace(precision)) {
		return nil, fault.Input("the prior precision of the coefficients is not positive semi-definite")
	}
	root := mat.DenseCopyOf(eigen.RawQ().T())
	root.Apply(func(i, _ int, v float64) float64 { return v * math.Sqrt(max(eigen.RawValues()[i], 0)) }, root)
	return root, nil
}

func defaultPrior(d Design, centre, width float64) Prior {
	p := len(d.Names)
	prior := Prior{Mean: make([]float64, p), Root: mat.NewDense(p, p, nil)}
	for j, column := range Columns(d.X, d.Use) {
		count, mean, square := float64(len(column)), 0.0, 0.0
		if d.Intercept {
			for _, x := range column {
				mean += x / count
			}
			prior.Root.Set(0, j, mean/width)
		}
		if d.Intercept && j == 0 {
			where := ""
			if p > 1 {
				where = " at the mean covariates"
			}
			prior.Mean[0] = centre
			prior.Lines = append(prior.Lines, fmt.Sprintf("%s%s ~ Normal(%.3g, %.3g)", d.Names[0], where, centre, width))
			continue
		}
		for _, x := range column {
			square += (x - mean) * (x - mean) / count
		}
		prior.Root.Set(j, j, math.Sqrt(square)/width)
		prior.Lines = append(prior.Lines, fmt.Sprintf("%s ~ Normal(0, %.3g)", d.Names[j], width/math.Sqrt(square)))
	}
	return prior
}
