package figure

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/mcmc"
)

// Intervals plots estimates of parameters or areas with their intervals, one a
// row. The page grows to label up to 100 rows. More than that are drawn
// unlabelled, unless Page.Height gives each row 2.2 mm.
type Intervals struct {
	// Labels name the rows. None means their numbers, from 1.
	Labels []string
	// Estimates, Lower and Upper have one value a row. What is NaN is not drawn.
	// An infinite bound, or 0 on a logarithmic axis, ends in an arrow.
	Estimates, Lower, Upper []float64
	// References are values to mark with a dashed line, such as a risk of 1.
	// Intervals that exclude the first of them stand out in colour.
	References []float64
	// Title heads the figure, and Axis labels the values.
	Title, Axis string
	// Log makes the axis logarithmic, as suits ratios.
	Log bool
	// Sort puts the highest estimate at the top.
	Sort bool
	Page Page
}

// IntervalsOf returns the plot of the posterior means and intervals of a summary's estimates.
func IntervalsOf(estimates []mcmc.Estimate) Intervals {
	var p Intervals
	for _, e := range estimates {
		p.Labels, p.Estimates = append(p.Labels, e.Name), append(p.Estimates, e.Mean)
		p.Lower, p.Upper = append(p.Lower, e.Lower), append(p.Upper, e.Upper)
	}
	return p
}

// Save writes the plot to a .png, .svg or .pdf file. On an error, any file already there is kept.
func (p Intervals) Save(path string) error { return save(path, p.Page, p.arrange) }

// Write writes the plot to w.
func (p Intervals) Write(w io.Writer, format Format) error {
	return write(w, format, p.Page, p.arrange)
}

func (p Intervals) check() error {
	n := len(p.Estimates)
	if n == 0 || len(p.Lower) != n || len(p.Upper) != n || len(p.Labels) != 0 && len(p.Labels) != n {
		return fault.Input("figure: %d Estimates, %d Lower, %d Upper and %d Labels; give one of each a row, for at least one row", n, len(p.Lower), len(p.Upper), len(p.Labels))
	}
	for i, estimate := range p.Estimates {
		if p.Lower[i] > p.Upper[i] {
			return fault.Input("figure: %s has Lower %g above Upper %g; swap them", fault.Record(p.Labels, i), p.Lower[i], p.Upper[i])
		}
		if p.Log && (estimate < 0 || p.Lower[i] < 0 || p.Upper[i] < 0) {
			return fault.Input("figure: %s has a negative value, which a logarithmic axis cannot show; turn Log off", fault.Record(p.Labels, i))
		}
	}
	for _, v := range p.References {
		if !(math.Abs(v) <= largestValue) || p.Log && v < smallestValue {
			return fault.Input("figure: the reference %g is not on the axis; give a finite value, positive if Log is set", v)
		}
	}
	return nil
}

func (p Intervals) valueAxis() axis {
	var seen extent
	for _, v := range slices.Concat(p.Estimates, p.Lower, p.Upper, p.References) {
		if !p.Log {
			seen.add(v)
		} else if v >= smallestValue && v <= largestValue {
			seen.add(math.Log(v))
		}
	}
	a := seen.axis(0.04)
	if p.Log {
		return axis{low: math.Exp(min(a.low, a.high-1e-6)), high: math.Exp(min(a.high, a.low+700)), log: true}
	}
	return a
}

// order returns the rows from top to bottom.
func (p Intervals) order() []int {
	rows := make([]int, len(p.Estimates))
	for i := range rows {
		rows[i] = i
	}
	if p.Sort {
		slices.SortStableFunc(rows, func(i, j int) int { return cmp.Compare(p.Estimates[j], p.Estimates[i]) })
	}
	return rows
}

func (p Intervals) arrange() (drawing, error) {
	const (
		mostLabelled     = 100
		widestRow        = 16.0
		tightestRow      = 2.2 * millimetre
		tallestPlot      = 230 * millimetre
		unlabelledHeight = 110 * millimetre
	)
	if err := p.check(); err != nil {
		return drawing{}, err
	}
	n, width := float64(len(p.Estimates)), p.Page.width()
	title, axisLabel := newHeading(p.Title, width), labelStyle.wrap(p.Axis, width/2)
	under := bottomAxisHeight + 3 + labelStyle.height(len(axisLabel)) + margin
	natural := min(max(n, 2)*widestRow, tallestPlot)
	if n > mostLabelled {
		natural = unlabelledHeight
	}
	height := p.Page.height(title.bottom() + natural + under)
	f := frame{box{2 * margin, title.bottom(), width - 2*margin, height - under}, p.valueAxis(), axis{low: 0, high: n}}

	rowHeight := f.height() / n
	rowStyle := style{size: min(labelStyle.size, 0.92*rowHeight)}
	var labels []string
	if rowHeight >= tightestRow {
		for i := range p.Estimates {
			label := fmt.Sprint(i + 1)
			if len(p.Labels) > 0 {
				label = p.Labels[i]
			}
			labels = append(labels, rowStyle.shorten(label, 0.4*width))
		}
		f.left = margin + rowStyle.widest(labels) + gap
	}
	if err := checkRoom(f.box); err != nil {
		return drawing{}, err
	}
	return drawing{width, height, func(d device) {
		title.paint(d)
		t := f.x.ticksAcross(f.width())
		for _, v := range t.values {
			d.stroke(gridPen, []point{f.at(v, 0), f.at(v, n)})
		}
		for place, i := range p.order() {
			y := f.top + (float64(place)+0.5)*rowHeight
			if labels != nil {
				d.stroke(gridPen, []point{{f.left, y}, {f.right, y}})
				rowStyle.line(d, point{f.left - gap, y}, alignRight, labels[i])
			}
			p.paintRow(d, f, i, y, rowHeight)
		}
		for _, v := range p.References {
			d.stroke(pen{colour: ink, width: 0.6, dashes: []float64{3, 2}}, []point{f.at(v, 0), f.at(v, n)})
		}
		f.paintBottomAxis(d, t)
		labelStyle.block(d, point{f.left + f.width()/2, f.bottom + bottomAxisHeight + 3}, alignCentre, axisLabel)
	}}, nil
}

func (p Intervals) paintRow(d device, f frame, i int, y, rowHeight float64) {
	lower, upper := p.Lower[i], p.Upper[i]
	line := pen{colour: chainColour(0), width: min(max(0.4*rowHeight, 0.15), 1.1)}
	if len(p.References) > 0 {
		if lower > p.References[0] {
			line.colour = aboveColour
		} else if !(upper < p.References[0]) {
			line.colour = neutralColour
		}
	}
	radius := min(max(0.25*rowHeight, 0.6), 2.3)
	if !math.IsNaN(lower) && !math.IsNaN(upper) {
		d.stroke(line, []point{{f.atX(lower), y}, {f.atX(upper), y}})
		arrow := func(x, back float64) {
			d.stroke(line, []point{{x + back, y - radius}, {x, y}, {x + back, y + radius}})
		}
		if lower < f.x.low {
			arrow(f.left, 1.5*radius)
		}
		if upper > f.x.high {
			arrow(f.right, -1.5*radius)
		}
	}
	if estimate := p.Estimates[i]; estimate >= f.x.low && estimate <= f.x.high {
		d.fill(ink, disc(point{f.atX(estimate), y}, radius))
	}
}
