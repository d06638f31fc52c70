package proposal

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/internal/stream"
)

func tailoredTo(t *testing.T, logDensity func(x []float64) float64) *Tailored {
	tailored, err := Tailor(stream.New(1), 2, func(points [][]float64, values []float64) error {
		for i, x := range points {
			values[i] = logDensity(x)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return tailored
}

// Importance sampling is right only if LogDensity is the density of Draw.
func TestTailoredFollowsABentTarget(t *testing.T) {
	bent := func(x []float64) float64 { return -(x[0]*x[0] + math.Pow(x[1]-x[0]*x[0]/2, 2)) / 2 }
	tailored := tailoredTo(t, bent)
	if tailored == nil {
		t.Fatal("no proposal was found")
	}
	const draws = 20_000
	rng, x, scratch := stream.New(2), make([]float64, 2), tailored.Scratch()
	var total, squares, sum float64
	for range draws {
		tailored.Draw(rng, x, scratch)
		weight := math.Exp(bent(x) - tailored.LogDensity(x, scratch))
		total, squares, sum = total+weight, squares+weight*weight, sum+weight*x[1]
	}
	effective := total * total / squares
	if mean := sum / total; effective < 0.85*draws || math.Abs(mean-0.5) > 4*math.Sqrt(1.5/effective) {
		t.Errorf("the mean is %g, want 0.5, from %.0f effective draws", mean, effective)
	}
}

// lumpy is a target with a lump that the proposal was not told of.
type lumpy struct{ current, trial float64 }

func (l *lumpy) Try(x []float64) float64 {
	l.trial = math.Log(0.8*math.Exp(-x[0]*x[0]/2)+0.2*math.Exp(-(x[0]-3)*(x[0]-3)/2)) - x[1]*x[1]/2
	return l.trial - l.current
}

func (l *lumpy) Accept() { l.current = l.trial }

func TestTailoredStepIsExactWhereTheProposalIsWrong(t *testing.T) {
	tailored := tailoredTo(t, func(x []float64) float64 { return -(x[0]*x[0] + x[1]*x[1]) / 2 })
	rng, x, candidate, scratch := stream.New(3), make([]float64, 2), make([]float64, 2), tailored.Scratch()
	target := new(lumpy)
	target.Try(x)
	target.Accept()
	const batches, length = 40, 2000
	means := make([]float64, batches)
	for k := range batches * length {
		tailored.Step(rng, target, x, target.current, candidate, scratch)
		means[k/length] += x[0] / length
	}
	if mean, sd := stat.MeanStdDev(means, nil); sd > 0.25 || math.Abs(mean-0.6) > 4*sd/math.Sqrt(batches) {
		t.Errorf("batches have mean %g and sd %g, want a mean of 0.6", mean, sd)
	}
}

func TestTailorDeclinesARoughTarget(t *testing.T) {
	if tailoredTo(t, func(x []float64) float64 { return 3*math.Cos(40*x[0]) - (x[0]*x[0]+x[1]*x[1])/2 }) != nil {
		t.Error("a proposal that would be rejected was kept")
	}
}
