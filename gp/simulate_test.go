package gp_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/mcmc"
)

func TestSimulationHasTheKernelsCovariance(t *testing.T) {
	const draws = 20_000
	repeated := orPanic(sitesInBox(12, 10, 10).Select([]int{3, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 0}))
	for name, s := range map[string]gp.Simulation{
		"repeats and a nugget": {Sites: repeated, Kernel: gp.Matern{Variance: 2, Range: 3, Smoothness: 0.8}, Nugget: 0.5},
		"singular":             {Sites: sitesInBox(60, 10), Kernel: gp.Gaussian{Variance: 2, Range: 4}},
		"on the sphere":        {Sites: sitesOnDateLine(15), Kernel: gp.Anisotropic{Kernel: gp.Spherical{Variance: 1, Range: 150}, Angle: 30, Ratio: 0.3}},
	} {
		s.Draws = draws
		var moments mat.SymDense
		moments.SymOuterK(1.0/draws, orPanic(s.Draw(t.Context())).T())
		want := kernelMatrix(s.Kernel, s.Sites)
		variance := want.At(0, 0) + s.Nugget
		for i := range s.Sites.Len() {
			want.SetSym(i, i, variance)
			for j := range i + 1 {
				se := math.Hypot(variance, want.At(i, j)) / math.Sqrt(draws)
				if !(math.Abs(moments.At(i, j)-want.At(i, j)) < 4.5*se) {
					t.Fatalf("%s: covariance %d, %d is %g, want %g", name, i, j, moments.At(i, j), want.At(i, j))
				}
			}
		}
	}
}

func TestSimulationAddsNoJitter(t *testing.T) {
	x := make([]float64, 400)
	for i := range x {
		x[i] = float64(i) / 100
	}
	for _, kernel := range []gp.Kernel{gp.Gaussian{Variance: 1, Range: 1}, gp.Matern{Variance: 1, Range: 0.2, Smoothness: 30}} {
		path := orPanic(gp.Simulation{Sites: orPanic(geo.NewSites(x)), Kernel: kernel}.Draw(t.Context())).RawRowView(0)
		for i := range path[4:] {
			// Its sd is at most √1680 × 0.01⁴ = 4e-7.
			if fourth := path[i] - 4*path[i+1] + 6*path[i+2] - 4*path[i+3] + path[i+4]; !(math.Abs(fourth) < 3e-6) || path[i] == 0 {
				t.Fatalf("%T: the fourth difference at %d is %g", kernel, i, fourth)
			}
		}
	}
}

func TestSimulationDependsOnTheSeedAlone(t *testing.T) {
	s := gp.Simulation{Sites: sitesInBox(300, 10, 10), Kernel: gp.Exponential{Variance: 1, Range: 2}, Draws: 70, Seed: 4, Workers: 1}
	first := orPanic(s.Draw(t.Context()))
	if s.Workers = 3; !mat.Equal(first, orPanic(s.Draw(t.Context()))) {
		t.Error("the workers change the draws")
	}
	if s.Seed++; mat.Equal(first, orPanic(s.Draw(t.Context()))) {
		t.Error("the seed does not change the draws")
	}
}

func TestSimulationRefuses(t *testing.T) {
	sites, kernel := sitesInBox(30, 10), gp.Exponential{Variance: 1, Range: 2}
	box := cauchyKernel{mcmc.Fixed{Value: 1}, func(p *gp.Parametric) {
		p.At = func([]float64) (gp.Covariance, error) {
			return gp.Covariance{OfDistance: func(dst, distances []float64) {
				for i, d := range distances {
					dst[i] = max(0, 1-math.Floor(d))
				}
			}}, nil
		}
	}}
	for _, c := range []struct {
		simulation gp.Simulation
		kind       error
		phrase     string
	}{
		{gp.Simulation{Kernel: kernel}, gp.ErrInput, "Sites is empty"},
		{gp.Simulation{Sites: sites}, gp.ErrInput, "variance is not known"},
		{gp.Simulation{Sites: sites, Kernel: kernel, Nugget: -1}, gp.ErrInput, "Nugget"},
		{gp.Simulation{Sites: sites, Kernel: kernel, Draws: -1}, gp.ErrInput, "Draws"},
		{gp.Simulation{Sites: sites, Kernel: kernel, Draws: math.MaxInt}, gp.ErrTooLarge, "fewer at a time"},
		{gp.Simulation{Sites: sitesInBox(12_001, 1), Kernel: kernel}, gp.ErrTooLarge, "12001 distinct sites"},
		{gp.Simulation{Sites: sites, Kernel: box}, gp.ErrNumerical, "not positive definite"},
	} {
		_, err := c.simulation.Draw(t.Context())
		wantRefusal(t, err, c.kind, c.phrase)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (gp.Simulation{Sites: sites, Kernel: kernel}).Draw(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancellation got %v", err)
	}
}
