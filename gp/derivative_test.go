package gp_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
)

func bindProcess(kernel gp.Kernel, sites geo.Sites) glm.Latent {
	return orPanic(gp.Process{Sites: sites, Kernel: kernel}.Bind(glm.Data{Y: make([]float64, sites.Len()), Scale: 1}))
}

func TestKernelDerivativesMatchDifferences(t *testing.T) {
	const n = 12
	plane, box := sitesInBox(n, 4, 3), sitesInBox(n, 4, 3, 5)
	for _, c := range []struct {
		kernel gp.Kernel
		sites  geo.Sites
		theta  []float64
	}{
		{nil, plane, []float64{2, 1.5}},
		{gp.Gaussian{}, plane, []float64{2, 1.5}},
		{gp.Spherical{}, plane, []float64{2, 2.5}},
		{gp.PoweredExponential{}, plane, []float64{2, 1.5, 1.3}},
		{gp.Matern{}, plane, []float64{2, 1.5, 0.3}},
		{gp.Matern{}, plane, []float64{2, 1.5, 0.5}},
		{gp.Matern{}, plane, []float64{2, 1.5, 1}},
		{gp.Matern{}, plane, []float64{2, 1.5, 1.02}},
		{gp.Matern{}, plane, []float64{2, 1.5, 2.5}},
		{gp.Matern{}, plane, []float64{2, 0.1, 99.5}},
		{gp.Sum{gp.Exponential{}, gp.Anisotropic{}}, plane, []float64{2, 0.5, 0.7, 3, 30, 0.4}},
		{gp.Anisotropic{Kernel: gp.Sum{gp.Gaussian{}, gp.Matern{}}}, box, []float64{2, 1.5, 0.7, 3, 1.5, 110, 0.6}},
		{gp.Anisotropic{}, sitesOnDateLine(n), []float64{2, 50, 20, 0.5}},
		{gp.SpaceTime{}, box, []float64{2, 1.5, 3}},
		{gp.SpaceTime{Space: gp.Anisotropic{}, Time: gp.Sum{gp.Gaussian{}, gp.Exponential{}}}, box, []float64{2, 1.5, 20, 0.5, 1, 0.6, 4}},
	} {
		field := bindProcess(c.kernel, c.sites).Fields[0]
		for k, value := range c.theta {
			got, above, below, step := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), 1e-4*value
			for shift, dst := range map[float64]*mat.Dense{step: above, -step: below} {
				if err := field.Covariance(slices.Replace(slices.Clone(c.theta), k, k+1, value+shift), dst); err != nil {
					t.Fatal(err)
				}
			}
			if err := field.Derivative(c.theta, k, got); err != nil {
				t.Fatal(err)
			}
			above.Sub(above, below)
			above.Scale(0.5/step, above)
			below.Sub(above, got)
			if miss := mat.Norm(below, 2) / mat.Norm(above, 2); !(miss < 1e-5) {
				t.Errorf("%T at %v: derivative %d is off by %.2g of itself", c.kernel, c.theta, k, miss)
			}
		}
		if field.Derivative(slices.Repeat([]float64{math.NaN()}, len(c.theta)), 0, mat.NewDense(n, n, nil)) == nil {
			t.Errorf("%T has a derivative at NaN", c.kernel)
		}
	}
}

func TestAUsersKernelInheritsNoDerivative(t *testing.T) {
	type embedding struct{ gp.Exponential }
	for _, kernel := range []gp.Kernel{embedding{}, gp.Sum{gp.Gaussian{}, embedding{}}, gp.Anisotropic{Kernel: embedding{}}, gp.SpaceTime{Time: embedding{}}} {
		if bindProcess(kernel, sitesInBox(5, 1, 1, 1)).Fields[0].Derivative != nil {
			t.Errorf("%T has a derivative", kernel)
		}
	}
}
