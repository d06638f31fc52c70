package proposal

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	freedom      = 8    // of the t components: tails heavier than the target's keep the chain from sticking
	defenceShare = 0.04 // weight of the wide component
	defenceScale = 2.0
	axialShare   = 0.08 // weight of the component whose coordinates are independent
)

// Mixture is an independence proposal: a mixture of multivariate t
// distributions, the last of them wide, and of independent t's with two degrees
// of freedom. Those reach far along one axis at a time, which is where the log of
// a variance that may be zero has its tail. It is not safe for concurrent use.
type Mixture struct {
	components []component
	scratch    []float64
}

type component struct {
	weight, scale float64
	centre        []float64
	shape         ellipse
}

// NewMixture returns a proposal around one centre, or nil if the covariance is
// not positive definite.
func NewMixture(centre []float64, covariance *mat.SymDense) *Mixture {
	shape, ok := newEllipse(covariance)
	if !ok {
		return nil
	}
	whole := component{weight: 1, scale: 1, centre: slices.Clone(centre), shape: shape}
	return defended([]component{whole}, whole)
}

func defended(components []component, whole component) *Mixture {
	for k := range components {
		components[k].weight *= 1 - defenceShare
	}
	whole.weight, whole.scale = defenceShare, defenceScale
	return &Mixture{components: append(components, whole), scratch: make([]float64, len(whole.centre))}
}

// Refit returns a mixture fitted to draws of the target, which lets it follow
// skewed and bent posteriors. With few draws it stays near m.
func (m *Mixture) Refit(draws [][]float64) *Mixture {
	dim := len(m.scratch)
	all, moves := newMoments(dim), 0
	for i, x := range draws {
		all.add(x, 1)
		if i > 0 && x[0] != draws[i-1][0] {
			moves++
		}
	}
	if moves < 5*dim {
		return m
	}
	previous := m.components[len(m.components)-1]
	shape, ok := all.shrunk(previous.shape, 1, float64(2*dim*len(draws))/float64(moves))
	if !ok {
		return m
	}
	whole := component{weight: 1, scale: 1, centre: all.mean, shape: shape}
	count := max(1, min(4, moves/(8*(dim+1)*(dim+2)/2)))
	if count == 1 {
		return defended([]component{whole}, whole)
	}
	return defended(cluster(draws, whole, count), whole)
}

// cluster fits Gaussian components by EM, each shrunk towards the whole.
func cluster(draws [][]float64, whole component, count int) []component {
	dim := len(whole.centre)
	components := seedComponents(draws, whole, count)
	share, scratch := make([]float64, count), make([]float64, dim)
	for range 15 {
		sums := make([]*moments, count)
		for k := range sums {
			sums[k] = newMoments(dim)
			sums[k].add(whole.centre, 1)
		}
		for _, x := range draws {
			for k, c := range components {
				share[k] = math.Log(c.weight) - c.shape.halfLogDet - c.shape.distance(x, c.centre, scratch)/2
			}
			total := floats.LogSumExp(share)
			for k := range sums {
				sums[k].add(x, math.Exp(share[k]-total))
			}
		}
		for k, sum := range sums {
			if shape, ok := sum.shrunk(whole.shape, 0.5, float64(4*dim)); ok {
				components[k].centre, components[k].shape = sum.mean, shape
			}
			components[k].weight = sum.weight / float64(len(draws)+count)
		}
	}
	return components
}

// seedComponents spreads starting centres by farthest-point selection.
func seedComponents(draws [][]float64, whole component, count int) []component {
	components, scratch := []component{whole}, make([]float64, len(whole.centre))
	for len(components) < count {
		next, farthest := whole, -1.0
		for _, x := range draws {
			nearest := math.Inf(1)
			for _, c := range components {
				nearest = min(nearest, whole.shape.distance(x, c.centre, scratch))
			}
			if nearest > farthest {
				next.centre, farthest = x, nearest
			}
		}
		components = append(components, next)
	}
	return components
}

// Draw writes a proposal to dst.
func (m *Mixture) Draw(rng *rand.Rand, dst []float64) {
	if rng.Float64() < axialShare {
		whole := m.components[len(m.components)-1]
		for k, centre := range whole.centre {
			dst[k] = centre + rng.NormFloat64()*math.Sqrt(whole.shape.covariance.At(k, k)/rng.ExpFloat64())
		}
		return
	}
	u, c := rng.Float64(), m.components[0]
	for _, c = range m.components {
		if u -= c.weight; u < 0 {
			break
		}
	}
	chiSquare := 0.0
	for range freedom / 2 {
		chiSquare += 2 * rng.ExpFloat64()
	}
	c.shape.draw(rng, c.centre, c.scale*math.Sqrt(freedom/chiSquare), dst)
}

// LogDensity returns the log density of Draw.
func (m *Mixture) LogDensity(x []float64) float64 {
	dim, total := float64(len(x)), 0.0
	for _, c := range m.components {
		distance := c.shape.distance(x, c.centre, m.scratch) / (c.scale * c.scale)
		total += c.weight * math.Exp(-c.shape.halfLogDet-dim*math.Log(c.scale)-(freedom+dim)/2*math.Log1p(distance/freedom))
	}
	above, _ := math.Lgamma((freedom + dim) / 2)
	below, _ := math.Lgamma(freedom / 2)
	total *= math.Exp(above - below - dim/2*math.Log(freedom*math.Pi))

	whole, axial := m.components[len(m.components)-1], 1.0
	for k, centre := range whole.centre {
		variance := whole.shape.covariance.At(k, k)
		base := 2 + (x[k]-centre)*(x[k]-centre)/variance
		axial /= base * math.Sqrt(base*variance)
	}
	return math.Log((1-axialShare)*total + axialShare*axial)
}
