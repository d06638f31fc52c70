package proposal

import (
	"math"
	"testing"

	"github.com/geohier/geohier/internal/stream"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// banana is x ~ N(0, 1), y ~ N(x², 0.5²): E y = 1, Var y = 2.25.
type banana struct{ current, tried float64 }

func (b *banana) Try(p []float64) float64 {
	bend := (p[1] - p[0]*p[0]) / 0.5
	b.tried = -(p[0]*p[0] + bend*bend) / 2
	return b.tried - b.current
}
func (b *banana) Accept() { b.current = b.tried }

func TestMoverSamplesABentTarget(t *testing.T) {
	rng, target, origin := stream.New(1), &banana{}, []float64{0, 0}
	mover := NewMover(origin, origin, nil)
	for i := range 1000 {
		mover.Adapt(rng, target, i, 1000)
	}
	const batches, size = 50, 4000
	first, second := make([]float64, batches), make([]float64, batches)
	for i := range batches * size {
		mover.Step(rng, target)
		first[i/size] += mover.X[1] / size
		second[i/size] += mover.X[1] * mover.X[1] / size
	}
	for want, means := range map[float64][]float64{1: first, 3.25: second} {
		if mean, sd := stat.MeanStdDev(means, nil); math.Abs(mean-want) > 4*sd/math.Sqrt(batches) {
			t.Errorf("moment %g, want %g", mean, want)
		}
	}
}

func TestWalkLearnsScalesFarFromOne(t *testing.T) {
	rng, walk := stream.New(1), NewWalk(2, nil)
	density := func(p []float64) float64 { return -(p[0]*p[0]/1e-6 + p[1]*p[1]/1e2) / 2 }
	x, candidate := []float64{0, 0}, []float64{0, 0}
	for range 3000 {
		walk.Propose(rng, x, candidate)
		acceptance := Acceptance(density(candidate) - density(x))
		if rng.Float64() < acceptance {
			copy(x, candidate)
		}
		walk.Learn(x, acceptance)
	}
	if ratio := walk.shape.covariance.At(1, 1) / walk.shape.covariance.At(0, 0) / 1e8; ratio < 0.1 || ratio > 10 {
		t.Errorf("learnt variance ratio is %g times the true one", ratio)
	}
}

// The mean of p/q under draws of q is 1 for any density p, if q's is the stated one.
func TestMixtureDrawsFromItsDensity(t *testing.T) {
	rng, x := stream.New(1), make([]float64, 2)
	mixture := NewMixture([]float64{1, -2}, mat.NewSymDense(2, []float64{4, 1, 1, 0.5}))
	for _, centre := range [][2]float64{{1, -2}, {-9, -2}} {
		ratios := make([]float64, 400_000)
		for i := range ratios {
			mixture.Draw(rng, x)
			distance := math.Hypot(x[0]-centre[0], x[1]-centre[1])
			ratios[i] = math.Exp(-distance*distance/2-mixture.LogDensity(x)) / (2 * math.Pi)
		}
		if mean, sd := stat.MeanStdDev(ratios, nil); math.Abs(mean-1) > 4*sd/math.Sqrt(float64(len(ratios))) {
			t.Errorf("a density around %v integrates to %g", centre, mean)
		}
	}
}
