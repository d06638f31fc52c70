package savecheck_test

import (
	"math"
	"slices"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/fingerprint"
	"github.com/geohier/geohier/kriging"
)

// survey is simulated data on a jittered lattice. The files of testdata/saved
// were fitted to newSurvey(smallSide), so that must never change.
type survey struct {
	sites, lonLat, timed                        geo.Sites
	graph, nearest                              *car.Graph
	design                                      glm.Design
	measured, cases, expected, positive, tested []float64
	groups                                      []string
	targets                                     kriging.Targets
}

const smallSide = 4

func newSurvey(side int) survey {
	n, next := side*side, 0
	uniform := func() float64 { next++; return math.Floor(1000*(fingerprint.Weight(next)-1)) / 1000 }
	s := survey{tested: slices.Repeat([]float64{30}, n)}
	var east, north, time, x []float64
	for i := range n {
		east, north = append(east, (float64(i%side)+uniform()/2)/float64(side)), append(north, (float64(i/side)+uniform()/2)/float64(side))
		time, x = append(time, float64(i%3)), append(x, uniform())
		signal := math.Sin(4*east[i])*math.Cos(3*north[i]) + x[i]/2 + uniform()/2
		s.measured, s.expected = append(s.measured, math.Round(1000*signal)/1000), append(s.expected, 2+8*uniform())
		s.cases, s.positive = append(s.cases, math.Floor(s.expected[i]*math.Exp(signal))), append(s.positive, math.Floor(30/(1+math.Exp(-2*signal))))
		s.groups = append(s.groups, string(rune('a'+i%4)))
	}
	s.measured[2], s.cases[2], s.cases[5], s.cases[11] = math.NaN(), math.NaN(), 0, 0
	s.sites, s.lonLat, s.timed = must(geo.NewSites(east, north)), must(geo.NewLonLatSites(east, north)), must(geo.NewSites(east, north, time))
	s.graph, s.nearest = must(car.Lattice(side, side, car.Rook)), must(car.Nearest(s.sites, 3))
	s.design = must(glm.NewDesign(glm.Covariate("x", x)))
	s.targets = kriging.Targets{Sites: must(geo.NewSites([]float64{0.1, 0.5, 0.7}, []float64{0.2, 0.6, 0.3})),
		Design: must(s.design.ForRecords(glm.Covariate("x", []float64{0, 0.5, 1})))}
	return s
}

func (s survey) counts(effects ...glm.Effect) glm.Hierarchical {
	return glm.Hierarchical{Family: glm.Poisson{Exposure: s.expected}, Y: s.cases, Design: s.design, Effects: effects}
}

func (s survey) prevalence(link glm.Link, effects ...glm.Effect) glm.Hierarchical {
	return glm.Hierarchical{Family: glm.Binomial{Trials: s.tested, Link: link}, Y: s.positive, Design: s.design, Effects: effects}
}

// ecological has two people in each area.
func (s survey) ecological(effect glm.Effect) disease.Ecological {
	n := len(s.cases)
	exposure := disease.Exposure{Values: scaled(slices.Concat(s.positive, s.expected), 0.1)}
	for i := range exposure.Values {
		exposure.Loadings = append(exposure.Loadings, glm.Loading{Record: i % n, Index: i, Weight: 1})
	}
	return disease.Ecological{Cases: s.cases, Expected: s.expected, Exposure: exposure, Effects: []glm.Effect{effect}}
}

func (s survey) misaligned(kernel gp.Kernel) kriging.Regression {
	covariate := gp.Marginal{Sites: s.targets.Sites, Y: []float64{0.9, 0.1, -0.4}, Kernel: gp.Exponential{Range: 0.3}, Nugget: 0.01}
	return kriging.Regression{Response: gp.Marginal{Sites: s.sites, Y: s.measured, Kernel: kernel}, Covariates: []kriging.Covariate{{Name: "x", Model: covariate}}}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
