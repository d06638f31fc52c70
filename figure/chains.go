package figure

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/mcmc"
)

const defaultPanels = 12

// chainColours is Okabe and Ito's palette, which is safe for colour-blind readers.
var chainColours = []color.NRGBA{
	{0, 114, 178, 255}, {230, 159, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{86, 180, 233, 255}, {213, 94, 0, 255}, {0, 0, 0, 255}, {240, 228, 66, 255},
}

func chainColour(k int) color.NRGBA { return chainColours[k%len(chainColours)] }

// quantity is the draws of one name.
type quantity struct {
	name   string
	pooled []float64
	chains [][]float64
}

func selectQuantities(draws *mcmc.Draws, names []string) ([]quantity, error) {
	if draws == nil || draws.Len() == 0 {
		return nil, fault.Input("figure: Draws is empty; give the draws of a fit")
	}
	if len(names) == 0 {
		names = slices.DeleteFunc(slices.Clone(draws.Names()), func(name string) bool { return strings.HasSuffix(name, "]") })
		if len(names) == 0 {
			names = draws.Names()
		}
		names = names[:min(len(names), defaultPanels)]
	}
	var quantities []quantity
	for _, name := range names {
		values, err := draws.Values(name)
		if err != nil {
			return nil, fmt.Errorf("figure: %w", err)
		}
		if i := slices.IndexFunc(values, func(v float64) bool { return !(math.Abs(v) <= largestValue) }); i >= 0 {
			return nil, fault.Input("figure: draw %d of %q is %g, which cannot be drawn; leave it out of Names", i+1, name, values[i])
		}
		quantities = append(quantities, quantity{name, values, slices.Collect(slices.Chunk(values, len(values)/draws.Chains()))})
	}
	return quantities, nil
}

// panel is one small plot of a grid.
type panel struct {
	title string
	x, y  axis
	paint func(device, frame)
}

// panelGrid is a page of small plots with a key to the chains.
type panelGrid struct {
	title          string
	xLabel, yLabel string
	panels         []panel
	columns        int
	chains         int
	// aspect is roughly a plot's width over its height. Zero gives low plots.
	aspect float64
	key    key
}

func (g panelGrid) arrange(page Page) (drawing, error) {
	const (
		plotHeight    = 78.0
		narrowestCell = 130.0
		overhang      = 12.0 // of the last label of the x axis
		ySteps        = 5
	)
	width := page.width()
	title := newHeading(g.title, width)
	columns := max(min(g.columns, len(g.panels), int(width/narrowestCell)), 1)
	rows := (len(g.panels) + columns - 1) / columns
	above, below := labelStyle.height(1)+gap, bottomAxisHeight+gap
	if g.panels[0].title == "" {
		above = gap
	}
	left, footer := margin, labelStyle.height(1)
	if g.yLabel != "" {
		left += labelStyle.height(1) + 2
	}
	natural := plotHeight
	if rows == 1 {
		natural *= 1.7
	}
	cellWidth, keyHeight := (width-margin-left)/float64(columns), g.key.height(width)
	if g.aspect > 0 {
		natural = cellWidth / g.aspect
	}
	height := page.height(title.bottom() + float64(rows)*(above+natural+below) + footer + keyHeight + margin)
	bottom := height - margin - keyHeight
	cellHeight := (bottom - footer - title.bottom()) / float64(rows)

	side := 0.0
	for _, p := range g.panels {
		side = max(side, p.y.ticks(ySteps).sideWidth())
	}
	frames := make([]frame, len(g.panels))
	for k, p := range g.panels {
		x, y := left+float64(k%columns)*cellWidth, title.bottom()+float64(k/columns)*cellHeight
		frames[k] = frame{box{x + side, y + above, x + cellWidth - overhang, y + cellHeight - below}, p.x, p.y}
	}
	if err := checkRoom(frames[0].box); err != nil {
		return drawing{}, err
	}
	return drawing{width, height, func(d device) {
		title.paint(d)
		for k, p := range g.panels {
			f := frames[k]
			labelStyle.block(d, point{f.left, f.top - above + 2}, alignLeft, []string{labelStyle.shorten(p.title, f.width())})
			p.paint(d, f)
			f.paintLeftAxis(d, f.y.ticks(ySteps))
			f.paintBottomAxis(d, f.x.ticksAcross(f.width()))
		}
		if g.yLabel != "" {
			middle := (frames[0].top + frames[len(frames)-1].bottom) / 2
			d.text(labelStyle, point{margin + 0.8*labelStyle.size, middle + labelStyle.width(g.yLabel)/2}, true, g.yLabel)
		}
		g.paintFooter(d, box{frames[0].left, bottom - footer, frames[columns-1].right, bottom})
		g.key.paint(d, width, bottom)
	}}, nil
}

// paintFooter writes the label of the x axis and, where it fits and the colours are distinct, the key.
func (g panelGrid) paintFooter(d device, room box) {
	const sample, entry, word = 10.0, 24.0, "Chain"
	y := (room.top + room.bottom) / 2
	keyLeft := room.right - entry*float64(g.chains) + gap
	keyStart, half := keyLeft-gap-tickStyle.width(word), labelStyle.width(g.xLabel)/2
	centre := room.left + room.width()/2
	if g.chains > 1 && g.chains <= len(chainColours) && keyStart-2*half-gap > room.left {
		centre = min(centre, keyStart-half-gap)
		tickStyle.line(d, point{keyStart, y}, alignLeft, word)
		for k := range g.chains {
			x := keyLeft + entry*float64(k)
			d.stroke(pen{colour: chainColour(k), width: 1.5}, []point{{x, y}, {x + sample, y}})
			tickStyle.line(d, point{x + sample + 2, y}, alignLeft, fmt.Sprint(k+1))
		}
	}
	labelStyle.line(d, point{centre, y}, alignCentre, g.xLabel)
}
