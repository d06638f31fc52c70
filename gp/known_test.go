package gp

import (
	"reflect"
	"slices"
	"testing"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/covmat"
)

// foreignKernel hides a kernel's type, as a user's kernel does.
type foreignKernel struct{ Kernel }

func TestKnownKernelKeepsTheCovariance(t *testing.T) {
	sites, err := geo.NewSites([]float64{0, 1, 5}, []float64{2, 0, 1}, []float64{0, 3, 1})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		kernel Kernel
		theta  []float64
		want   Kernel // nil if it cannot keep its type
	}{
		{nil, []float64{2, 3}, Exponential{Variance: 2, Range: 3}},
		{&Matern{}, []float64{2, 3, 0.8}, Matern{Variance: 2, Range: 3, Smoothness: 0.8}},
		{Anisotropic{Kernel: Spherical{}}, []float64{2, 9, 0, 0.5}, Anisotropic{Kernel: Spherical{Variance: 2, Range: 9}, Angle: 180, Ratio: 0.5}},
		{Sum{SpaceTime{Time: PoweredExponential{}}, Gaussian{}}, []float64{2, 3, 4, 1.5, 5, 6}, Sum{
			SpaceTime{Exponential{Variance: 2, Range: 3}, PoweredExponential{Variance: 1, Range: 4, Power: 1.5}}, Gaussian{Variance: 5, Range: 6}}},
		{SpaceTime{Time: foreignKernel{Matern{}}}, []float64{2, 3, 4, 0.7}, nil},
		{Sum{Matern{}, foreignKernel{Anisotropic{}}}, []float64{2, 3, 1, 4, 5, 0, 0.5}, nil},
	} {
		values := func(c Covariance, err error) []float64 {
			if err != nil {
				t.Fatal(err)
			}
			row := make([]float64, sites.Len())
			new(covmat.Filler).Row(covmat.Function(c), [3]float64{}, covmat.FromSites(sites), row)
			return row
		}
		free, err := Bind(c.kernel, sites, 1)
		if err != nil {
			t.Fatal(err)
		}
		known := knownKernel(c.kernel, free, c.theta)
		if c.want != nil && !reflect.DeepEqual(known, c.want) {
			t.Errorf("got %+v, want %+v", known, c.want)
		}
		held, err := Bind(known, sites, 7)
		if err != nil {
			t.Fatal(err)
		}
		got, want := values(held.Known()), values(free.At(c.theta))
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return max(a-b, b-a) < 1e-14 }) {
			t.Errorf("%+v gives %v, want %v", known, got, want)
		}
	}
}
