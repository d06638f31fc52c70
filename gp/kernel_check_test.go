package gp_test

import (
	"math"
	"testing"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/mcmc"
)

// scaleKernel has one parameter, which it claims to be a variance.
type scaleKernel func(scale float64, dst, distances []float64)

func (k scaleKernel) Bind(gp.Domain) (gp.Parametric, error) {
	return gp.Parametric{
		Parameters: []glm.Parameter{{Name: "scale", Prior: mcmc.Exponential{Rate: 1}}},
		Variances:  []int{0},
		At: func(theta []float64) (gp.Covariance, error) {
			scale := theta[0]
			return gp.Covariance{OfDistance: func(dst, distances []float64) { k(scale, dst, distances) }}, nil
		},
	}, nil
}

func TestKernelsThatBreakTheirPromisesAreRefused(t *testing.T) {
	for words, kernel := range map[string]scaleKernel{
		"multiplies its variance by 0.25": func(sd float64, dst, distances []float64) {
			for i, d := range distances {
				dst[i] = sd * sd * math.Exp(-d)
			}
		},
		"when dst is distances": func(variance float64, dst, distances []float64) {
			for i := range dst {
				dst[i] = variance
				dst[i] *= math.Exp(-distances[i])
			}
		},
	} {
		_, err := gp.Bind(kernel, sitesInBox(20, 1, 1, 1), 1)
		wantRefusal(t, err, gp.ErrInput, words)
	}
	_, err := gp.Parametric{}.Known()
	wantRefusal(t, err, gp.ErrInput, "check the error of Bind")
}
