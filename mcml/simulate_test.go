package mcml_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/internal/testfiles"
)

// survey is a simulated process at sites in the unit square.
type survey struct {
	seed          uint64
	east, north   []float64
	signal, other []float64 // other is an independent covariate
}

func (s survey) covariance(variance, reach, nugget float64) *mat.SymDense {
	c := mat.NewSymDense(len(s.east), nil)
	for i := range s.east {
		for j := range i {
			c.SetSym(i, j, variance*math.Exp(-math.Hypot(s.east[i]-s.east[j], s.north[i]-s.north[j])/reach))
		}
		c.SetSym(i, i, variance+nugget)
	}
	return c
}

func newSurvey(seed uint64, n int, variance, reach, nugget float64) survey {
	s, rng := survey{seed: seed}, stream.New(seed)
	for range n {
		s.east, s.north, s.other = append(s.east, rng.Float64()), append(s.north, rng.Float64()), append(s.other, rng.NormFloat64())
	}
	law, _ := distmv.NewNormal(make([]float64, n), s.covariance(variance, reach, nugget+1e-12), rng)
	s.signal = law.Rand(nil)
	return s
}

// observe draws responses at η = intercept + signal, under the family's parameters theta.
func (s survey) observe(t testing.TB, family glm.Family, intercept float64, theta ...float64) glm.Hierarchical {
	y, eta := make([]float64, len(s.signal)), append([]float64(nil), s.signal...)
	floats.AddConst(intercept, eta)
	must(family.Bind(glm.Data{Y: y}))(t).Simulate(stream.New(s.seed, 1), theta, eta, y)
	return glm.Hierarchical{Family: family, Y: y, Effects: process(t, s.east, s.north)}
}

func with(model glm.Hierarchical, effects ...glm.Effect) glm.Hierarchical {
	model.Effects = effects
	return model
}

func withNugget(model glm.Hierarchical) glm.Hierarchical {
	return with(model, model.Effects[0], glm.IID{})
}

// northCarolina returns the model of sudden infant deaths without effects, and the counties' graph.
func northCarolina(t testing.TB) (glm.Hierarchical, *car.Graph) {
	table := must(geo.ReadFile(testfiles.Public("sids.shp")))(t)
	model := glm.Hierarchical{Family: glm.Poisson{Exposure: must(table.Numbers("BIR74"))(t)}, Y: must(table.Numbers("SID74"))(t)}
	return model, must(car.Contiguity(table.Regions(), car.Queen))(t)
}
