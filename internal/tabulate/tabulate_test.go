package tabulate

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/stream"
)

func unit(dim int) *mat.SymDense {
	covariance := mat.NewSymDense(dim, nil)
	for i := range dim {
		covariance.SetSym(i, i, 1)
	}
	return covariance
}

// x[0] is the log of an exponential variable, x[1] is normal about a curve in it, and the rest are normal.
func skewedAndCurved(_ int, x []float64) float64 {
	log := x[0] - math.Exp(x[0])
	for k, value := range x[1:] {
		if k == 0 {
			value -= math.Exp(x[0])
		}
		log -= value * value / 2
	}
	return log
}

func TestMomentsOfASkewedAndCurvedDensity(t *testing.T) {
	const eulerGamma = 0.5772156649
	means, sds := []float64{-eulerGamma, 1, 0, 0}, []float64{math.Pi / math.Sqrt(6), math.Sqrt2, 1, 1}
	for dim := 1; dim <= 4; dim++ {
		table, err := New(t.Context(), Density{skewedAndCurved, []float64{0, 1, 0, 0}[:dim], unit(dim)}, 2)
		if err != nil {
			t.Fatal(err)
		}
		rng, draws := stream.New(1), mat.NewDense(40_000, dim, nil)
		for i := range 40_000 {
			x, _ := table.Draw(rng)
			draws.SetRow(i, x)
		}
		for k := range dim {
			if mean, sd := stat.MeanStdDev(mat.Col(nil, k, draws), nil); math.Abs(mean-means[k]) > 0.05*sd || math.Abs(sd/sds[k]-1) > 0.05 {
				t.Errorf("axis %d of %d: mean %.3f and sd %.3f, want %.3f and %.3f", k, dim, mean, sd, means[k], sds[k])
			}
		}
	}
}

func TestNoParameters(t *testing.T) {
	table, err := New(t.Context(), Density{Log: func(int, []float64) float64 { return 3 }}, 1)
	if err != nil {
		t.Fatal(err)
	}
	if x, cell := table.Draw(stream.New(1)); len(x) != 0 || cell != 0 || table.Cells() != 1 {
		t.Errorf("drew %v in cell %d of %d", x, cell, table.Cells())
	}
}

func TestImproperDensityIsRefused(t *testing.T) {
	if _, err := New(t.Context(), Density{func(int, []float64) float64 { return 0 }, []float64{0, 0}, unit(2)}, 1); !errors.Is(err, fault.ErrTooLarge) {
		t.Error(err)
	}
}
