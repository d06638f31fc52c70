package figure

import (
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/internal/empirical"
	"github.com/geohier/geohier/mcmc"
)

// Density plots a kernel estimate of each quantity's posterior density: shaded
// for all draws together, and as a line for each chain. No curve passes the
// range of the draws, so a variance gets no mass below 0. The outermost 0.5% of
// a very long tail is left off the plot.
type Density struct {
	Draws *mcmc.Draws
	// Names are the quantities to show. None means the first twelve that are
	// not elements of a vector, as risk[3] is.
	Names []string
	Title string
	Page  Page
}

// Save writes the plot to a .png, .svg or .pdf file. On an error, any file already there is kept.
func (p Density) Save(path string) error { return save(path, p.Page, p.arrange) }

// Write writes the plot to w.
func (p Density) Write(w io.Writer, format Format) error {
	return write(w, format, p.Page, p.arrange)
}

func (p Density) arrange() (drawing, error) {
	quantities, err := selectQuantities(p.Draws, p.Names)
	if err != nil {
		return drawing{}, err
	}
	grid := panelGrid{title: p.Title, yLabel: "Density", columns: 3, chains: p.Draws.Chains()}
	if len(quantities) == 4 {
		grid.columns = 2
	}
	for _, q := range quantities {
		grid.panels = append(grid.panels, q.densityPanel())
	}
	return grid.arrange(p.Page)
}

func (q quantity) densityPanel() panel {
	sorted := sortedCopy(q.pooled)
	s, ok := newSmoother(sorted)
	if !ok {
		x := extent{sorted[0], sorted[0], true}.axis(0)
		return panel{q.name + " (constant)", x, axis{low: 0, high: 1}, func(d device, f frame) {
			d.stroke(pen{colour: ink, width: 1}, []point{f.at(sorted[0], 0), f.at(sorted[0], 1)})
		}}
	}
	pooled := s.density(q.pooled)
	peak := slices.Max(pooled)
	var chains [][]float64
	if len(q.chains) > 1 {
		for _, chain := range q.chains {
			chains = append(chains, s.density(chain))
			peak = max(peak, slices.Max(chains[len(chains)-1]))
		}
	}
	return panel{q.name, extent{s.low, s.high, true}.axis(0.03), axis{low: 0, high: 1.05 * peak}, func(d device, f frame) {
		curve := func(heights []float64) []point {
			line := make([]point, len(heights))
			for k, height := range heights {
				line[k] = f.at(s.low+float64(k)*s.step(), height)
			}
			return line
		}
		d.fill(color.NRGBA{225, 229, 234, 255}, append(curve(pooled), f.at(s.high, 0), f.at(s.low, 0)))
		for k, heights := range chains {
			d.stroke(pen{colour: chainColour(k), width: 0.6}, curve(heights))
		}
		d.stroke(pen{colour: ink, width: 0.9}, curve(pooled))
	}}
}

const densitySteps = 256

// smoother is a binned Gaussian kernel estimator on [low, high], reflected at the ends.
type smoother struct{ low, high, bandwidth float64 }

// newSmoother takes Silverman's bandwidth. It fails for a constant.
func newSmoother(sorted []float64) (s smoother, ok bool) {
	s.low, s.high = sorted[0], sorted[len(sorted)-1]
	if s.high-s.low <= max(1e-12*max(-s.low, s.high), smallestValue) {
		return s, false
	}
	low, high := empirical.Quantile(sorted, 0.005), empirical.Quantile(sorted, 0.995)
	if bulk := high - low; bulk > max(1e-12*max(-low, high), smallestValue) {
		if low-s.low > bulk {
			s.low = low
		}
		if s.high-high > bulk {
			s.high = high
		}
	}
	spread := stat.StdDev(sorted, nil)
	if quartiles := empirical.Quantile(sorted, 0.75) - empirical.Quantile(sorted, 0.25); quartiles > 0 {
		spread = min(spread, quartiles/1.34)
	}
	s.bandwidth = min(max(0.9*spread*math.Pow(float64(len(sorted)), -0.2), s.step()), s.high-s.low)
	return s, true
}

func (s smoother) step() float64 { return (s.high - s.low) / densitySteps }

// density returns the estimate at low, low + step, …, high.
func (s smoother) density(values []float64) []float64 {
	mass := make([]float64, densitySteps+1)
	for _, v := range values {
		if v >= s.low && v <= s.high {
			place := (v - s.low) / s.step()
			k := min(int(place), densitySteps-1)
			mass[k] += float64(k+1) - place
			mass[k+1] += place - float64(k)
		}
	}
	kernel := make([]float64, 2*densitySteps+1)
	for k := range kernel {
		z := float64(k) * s.step() / s.bandwidth
		kernel[k] = math.Exp(-z*z/2) / (math.Sqrt(2*math.Pi) * s.bandwidth * float64(len(values)))
	}
	heights := make([]float64, len(mass))
	for i := range heights {
		for k, m := range mass {
			heights[i] += m * (kernel[max(i-k, k-i)] + kernel[i+k] + kernel[2*densitySteps-i-k])
		}
	}
	return heights
}
