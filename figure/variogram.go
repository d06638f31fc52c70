package figure

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/fault"
)

// Variogram plots an empirical variogram, with a panel for each direction. The
// area of a point shows its number of pairs, and any envelope is shaded.
type Variogram struct {
	Empirical *gp.EmpiricalVariogram
	// Kernel and Nugget, from any kind of fit, add the model's curve. Nil draws none.
	Kernel gp.Kernel
	Nugget float64
	Title  string
	// Axis labels the distances, as in "Distance (km)". Empty means "Distance".
	Axis string
	Page Page
}

// Save writes the plot to a .png, .svg or .pdf file. On an error, any file already there is kept.
func (v Variogram) Save(path string) error { return save(path, v.Page, v.arrange) }

// Write writes the plot to w.
func (v Variogram) Write(w io.Writer, format Format) error {
	return write(w, format, v.Page, v.arrange)
}

var (
	envelopeColour = color.NRGBA{225, 229, 234, 255}
	binColour      = chainColours[0]
	modelPen       = pen{colour: chainColours[5], width: 1.2}
)

// variogramPlot is one direction's bins, with the model at evenly spaced distances.
type variogramPlot struct {
	bins      []gp.VariogramBin
	curve     []float64
	mostPairs int
}

func (v Variogram) arrange() (drawing, error) {
	e := v.Empirical
	if e == nil || len(e.Bins) == 0 {
		return drawing{}, fault.Input("figure: Variogram.Empirical has no bins; give the result of gp.Variogram.Estimate")
	}
	x, y, mostPairs := extent{seen: true}, extent{seen: true}, 1
	for _, bin := range e.Bins {
		x.add(bin.Distance)
		y.add(bin.Semivariance, bin.Upper)
		mostPairs = max(mostPairs, bin.Pairs)
	}
	across := axis{high: cmp.Or(1.05*x.high, e.Cutoff, 1)}
	grid := panelGrid{title: v.Title, xLabel: cmp.Or(v.Axis, "Distance"), yLabel: "Semivariance", columns: 2, aspect: 1.8, key: v.key(mostPairs)}
	directions := e.Directions
	if len(directions) == 0 {
		directions = []float64{0}
	}
	for _, direction := range directions {
		plot := variogramPlot{mostPairs: mostPairs}
		plot.bins = slices.DeleteFunc(slices.Clone(e.Bins), func(bin gp.VariogramBin) bool { return bin.Direction != direction })
		if v.Kernel != nil {
			var err error
			if plot.curve, err = e.Curve(v.Kernel, v.Nugget, direction, floats.Span(make([]float64, 301), 0, across.high)); err != nil {
				return drawing{}, writeError(err)
			}
			y.add(plot.curve...)
		}
		title := ""
		if len(e.Directions) > 0 {
			title = fmt.Sprintf("%.4g° from north", direction)
		}
		grid.panels = append(grid.panels, panel{title: title, x: across, paint: plot.paint})
	}
	for k := range grid.panels {
		grid.panels[k].y = axis{high: 1}
		if y.high > smallestValue {
			grid.panels[k].y.high = 1.08 * y.high
		}
	}
	return grid.arrange(v.Page)
}

func (v Variogram) key(mostPairs int) (k key) {
	large := max(int(roundStep(float64(mostPairs)/2.5)), 1)
	for _, pairs := range slices.Compact([]int{max(large/10, 1), large}) {
		label := fmt.Sprint(pairs, " pairs")
		if pairs == 1 {
			label = "1 pair"
		}
		k = append(k, keyEntry{label, func(d device, at point) { paintBin(d, at, pairs, mostPairs) }})
	}
	if v.Kernel != nil {
		k = append(k, keyEntry{"Model", func(d device, at point) {
			d.stroke(modelPen, []point{{at.x - keySample/2, at.y}, {at.x + keySample/2, at.y}})
		}})
	}
	if level := v.Empirical.Level; level > 0 {
		k = append(k, keyEntry{fmt.Sprintf("%.4g%% envelope without correlation", 100*level), func(d device, at point) {
			d.fill(envelopeColour, box{at.x - keySample/2, at.y - 4, at.x + keySample/2, at.y + 4}.corners())
		}})
	}
	return k
}

func paintBin(d device, at point, pairs, mostPairs int) {
	d.fill(binColour, disc(at, max(3.6*math.Sqrt(float64(pairs)/float64(mostPairs)), 0.8)))
}

func (p variogramPlot) paint(d device, f frame) {
	var lower, upper []point
	for _, bin := range p.bins {
		if !math.IsNaN(bin.Lower + bin.Upper + bin.Distance) {
			lower, upper = append(lower, f.at(bin.Distance, bin.Lower)), append(upper, f.at(bin.Distance, bin.Upper))
		}
	}
	slices.Reverse(upper)
	if len(lower) == 1 {
		d.stroke(pen{colour: envelopeColour, width: 8}, append(lower, upper...))
	} else if len(lower) > 1 {
		d.fill(envelopeColour, append(lower, upper...))
	}
	if p.curve != nil {
		line := make([]point, len(p.curve))
		for k, value := range p.curve {
			line[k] = f.at(f.x.high*float64(k)/float64(len(line)-1), value)
		}
		d.stroke(modelPen, line)
	}
	for _, bin := range p.bins {
		if !math.IsNaN(bin.Semivariance + bin.Distance) {
			paintBin(d, f.at(bin.Distance, bin.Semivariance), bin.Pairs, p.mostPairs)
		}
	}
}
