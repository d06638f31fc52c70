package mcmc

import "math"

// dualAveraging steers the log step size towards a target acceptance rate, with
// the constants of Hoffman and Gelman (2014).
type dualAveraging struct {
	anchor, average  float64
	count, shortfall float64
}

// update takes the target less the last acceptance rate, and returns the next step size.
func (d *dualAveraging) update(shortfall float64) float64 {
	d.count++
	d.shortfall += (shortfall - d.shortfall) / (d.count + 10)
	logStep := d.anchor - math.Sqrt(d.count)/0.05*d.shortfall
	d.average += (logStep - d.average) * math.Pow(d.count, -0.75)
	return math.Exp(logStep)
}

// endsWindow reports whether a mass window of the given length ends once done
// of total iterations have run. Windows grow with the time spent, and the last
// leaves the step size 15% of the warm-up to settle in.
func endsWindow(done, length, total int) bool {
	last := total * 85 / 100
	if length < 10 || done > last {
		return false
	}
	return done == last || 3*length >= done && 2*done <= last
}

// massWindow gathers the spread of positions and gradients.
type massWindow struct {
	count                int
	positions, gradients []runningVariance
}

// runningVariance is Welford's recurrence.
type runningVariance struct{ mean, scatter float64 }

func (v *runningVariance) add(x float64, count int) {
	deviation := x - v.mean
	v.mean += deviation / float64(count)
	v.scatter += deviation * (x - v.mean)
}

func newMassWindow(size int) massWindow {
	return massWindow{positions: make([]runningVariance, size), gradients: make([]runningVariance, size)}
}

func (w *massWindow) add(p *point) {
	w.count++
	for n := range w.positions {
		w.positions[n].add(p.position[n], w.count)
		w.gradients[n].add(p.gradient[n], w.count)
	}
}

// flush sets each scale to √(sd of position / sd of gradient) and empties the
// window. For independent normals that is the standard deviation exactly, even
// from a few points far from the mode.
func (w *massWindow) flush(scales []float64) {
	for n := range scales {
		scale := math.Pow(w.positions[n].scatter/w.gradients[n].scatter, 0.25)
		// A nearly linear log density gives no scale, so growth is limited by the distance moved.
		scale = min(scale, 1e3*math.Sqrt(w.positions[n].scatter/float64(w.count))+scales[n])
		if scale > 0 && isFinite(scale) {
			scales[n] = scale
		}
	}
	w.count = 0
	clear(w.positions)
	clear(w.gradients)
}
