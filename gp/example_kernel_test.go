package gp_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/mcmc"
)

// HoleEffect is the correlation sin(x)/x at x = distance/range.
type HoleEffect struct{}

func (HoleEffect) Bind(domain gp.Domain) (gp.Parametric, error) {
	prior := mcmc.LogNormal{MeanLog: math.Log(domain.Extent / 10), SDLog: 1}
	return gp.Parametric{
		Parameters: []glm.Parameter{{Name: "range", Prior: prior}},
		At: func(theta []float64) (gp.Covariance, error) {
			reach := theta[0]
			return gp.Covariance{OfDistance: func(dst, distances []float64) {
				for i, d := range distances {
					if dst[i] = 1; d > 0 {
						dst[i] = math.Sin(d/reach) * reach / d
					}
				}
			}}, nil
		},
	}, nil
}

// A kernel of your own works wherever a built-in one does.
func ExampleKernel() {
	sites, err := geo.NewSites([]float64{0, 10, 20})
	if err != nil {
		log.Fatal(err)
	}
	kernel, err := gp.Bind(gp.Sum{gp.Exponential{}, HoleEffect{}}, sites, 1)
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range kernel.Parameters {
		fmt.Println(p.Name)
	}
	covariance, err := kernel.At([]float64{0.5, 1, 2})
	if err != nil {
		log.Fatal(err)
	}
	values := make([]float64, 2)
	covariance.OfDistance(values, []float64{0, 9})
	fmt.Printf("%.3f\n", values)
	// Output:
	// variance
	// range
	// range_2
	// [1.500 -0.217]
}

// The variogram of Baltimore's house prices, beyond what their size explains.
func ExampleVariogram() {
	houses, err := geo.ReadFile("../testdata/spdata/baltimore.csv")
	if err != nil {
		log.Fatal(err)
	}
	column := func(name string) []float64 {
		values, err := houses.Numbers(name)
		if err != nil {
			log.Fatal(err)
		}
		return values
	}
	sites, err := geo.NewSites(column("X"), column("Y"))
	if err != nil {
		log.Fatal(err)
	}
	design, err := glm.NewDesign(glm.Covariate("size", column("SQFT")))
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	empirical, err := gp.Variogram{Sites: sites, Y: column("PRICE"), Design: design, Permutations: 999}.Estimate(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fit, err := empirical.Fit(ctx, gp.VariogramModel{Kernel: gp.Spherical{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("p = %.3f\n", empirical.PValue)
	fmt.Printf("nugget %.0f, variance %.0f, range %.0f\n", fit.Nugget, fit.Parameters["variance"], fit.Parameters["range"])
	// Output:
	// p = 0.001
	// nugget 163, variance 379, range 55
}

// Two years of a simulated process at one place are correlated by exp(−1/Range).
func ExampleSimulation() {
	sites, err := geo.NewSites([]float64{0, 0}, []float64{0, 0}, []float64{2020, 2021})
	if err != nil {
		log.Fatal(err)
	}
	kernel := gp.SpaceTime{Space: gp.Exponential{Variance: 1, Range: 50}, Time: gp.Exponential{Range: 2}}
	draws, err := gp.Simulation{Sites: sites, Kernel: kernel, Draws: 10_000, Seed: 1}.Draw(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", mat.Dot(draws.ColView(0), draws.ColView(1))/10_000)
	// Output: 0.6
}
