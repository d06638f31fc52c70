package proposal

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Tailored is an independence proposal for a few parameters whose density is
// costly. It is a t distribution, reweighted to follow an emulator of the target.
// The weights are bounded on both sides, so it can be drawn from by rejection and
// keeps heavy tails where the emulator is wrong. It is safe for concurrent use.
type Tailored struct {
	centre      []float64
	shape       ellipse
	emulator    *emulator
	least, most float64 // bounds on the log weight
	origin      float64 // the target's log density there
}

const (
	tailoredFreedom = 4
	pilotRounds     = 8
	pilotPerDim     = 22   // evaluations of the target in a round
	cloudSize       = 3000 // evaluations of the emulator in a round
	leastAcceptance = 0.7
)

// Tailor learns a proposal for a target whose mode is the origin and whose
// curvature there is about the identity. It calls evaluate for the log density at
// batches of points, about 200 a dimension in all. It returns nil if a last batch shows
// that the proposal would often be rejected.
func Tailor(rng *rand.Rand, dim int, evaluate func(points [][]float64, values []float64) error) (*Tailored, error) {
	t := &Tailored{centre: make([]float64, dim), shape: unitEllipse(dim)}
	batch := append([][]float64{make([]float64, dim)}, t.cloud(rng, pilotPerDim*dim, 1.2)...)
	var points [][]float64
	var values []float64
	for range pilotRounds {
		points, values = append(points, batch...), append(values, make([]float64, len(batch))...)
		if err := evaluate(batch, values[len(values)-len(batch):]); err != nil {
			return nil, err
		}
		relative := slices.Clone(values)
		t.origin = values[0]
		floats.AddConst(-t.origin, relative)
		if t.emulator = newEmulator(points, relative); t.emulator == nil {
			return nil, nil
		}
		if batch = t.refit(rng); batch == nil {
			return nil, nil
		}
	}
	scratch, weights := t.Scratch(), make([]float64, len(batch))
	for _, x := range batch {
		t.Draw(rng, x, scratch)
	}
	if err := evaluate(batch, weights); err != nil {
		return nil, err
	}
	for i, x := range batch {
		weights[i] -= t.LogDensity(x, scratch)
	}
	if !(expectedAcceptance(weights) >= leastAcceptance) {
		return nil, nil
	}
	return t, nil
}

// refit matches the t distribution and the bounds to the emulator. It returns
// the points to evaluate next, which spread more widely than the target.
func (t *Tailored) refit(rng *rand.Rand) [][]float64 {
	const widening = 1.6
	dim, scratch := len(t.centre), t.Scratch()
	cloud := t.cloud(rng, cloudSize, widening)
	guesses, logWeights, keys := make([]float64, cloudSize), make([]float64, cloudSize), make([]float64, cloudSize)
	for i, x := range cloud {
		guesses[i] = t.emulator.at(x, scratch)
		base := t.logBase(x, widening, scratch)
		logWeights[i] = guesses[i] - base
		keys[i] = math.Log(rng.ExpFloat64()) - (0.5*guesses[i] - base) // the least are a weighted sample
	}
	total, sums := floats.LogSumExp(logWeights), newMoments(dim)
	for i, x := range cloud {
		sums.add(x, cloudSize*math.Exp(logWeights[i]-total))
	}
	shape, ok := sums.shrunk(t.shape, 1, cloudSize/100)
	if !ok {
		return nil
	}
	t.centre, t.shape = sums.mean, shape
	mean := total - math.Log(cloudSize)
	t.least, t.most = mean+math.Log(0.06), mean+math.Log(4*float64(dim))

	order := make([]int, cloudSize)
	floats.Argsort(keys, order)
	next := make([][]float64, pilotPerDim*dim)
	for k := range next {
		next[k] = cloud[order[k]]
	}
	return next
}

// expectedAcceptance estimates an independence sampler's rate from the log
// weights of its proposals.
func expectedAcceptance(logWeights []float64) float64 {
	total, sum := floats.LogSumExp(logWeights), 0.0
	for i, a := range logWeights {
		for _, b := range logWeights[:i] {
			sum += 2 * math.Exp(min(a, b)-total)
		}
	}
	return sum / float64(len(logWeights)-1)
}

func (t *Tailored) cloud(rng *rand.Rand, size int, scale float64) [][]float64 {
	points := make([][]float64, size)
	for i := range points {
		points[i] = make([]float64, len(t.centre))
		t.drawBase(rng, scale, points[i])
	}
	return points
}

func (t *Tailored) drawBase(rng *rand.Rand, scale float64, dst []float64) {
	chiSquare := 2 * (rng.ExpFloat64() + rng.ExpFloat64())
	t.shape.draw(rng, t.centre, scale*math.Sqrt(tailoredFreedom/chiSquare), dst)
}

func (t *Tailored) logBase(x []float64, scale float64, scratch []float64) float64 {
	dim, distance := float64(len(x)), t.shape.distance(x, t.centre, scratch)/(scale*scale)
	return -t.shape.halfLogDet - dim*math.Log(scale) - (tailoredFreedom+dim)/2*math.Log1p(distance/tailoredFreedom)
}

func (t *Tailored) logWeight(x, scratch []float64) float64 {
	return max(t.least, min(t.most, t.emulator.at(x, scratch)-t.logBase(x, 1, scratch)))
}

// Scratch returns the space that one goroutine needs for Draw and LogDensity.
func (t *Tailored) Scratch() []float64 { return make([]float64, len(t.emulator.weights)) }

// Draw writes a proposal to dst.
func (t *Tailored) Draw(rng *rand.Rand, dst, scratch []float64) {
	for {
		t.drawBase(rng, 1, dst)
		if rng.ExpFloat64() >= t.most-t.logWeight(dst, scratch) {
			return
		}
	}
}

// LogDensity returns the log density of Draw, up to a constant.
func (t *Tailored) LogDensity(x, scratch []float64) float64 {
	return t.logBase(x, 1, scratch) + t.logWeight(x, scratch)
}
