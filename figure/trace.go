package figure

import (
	"io"
	"slices"

	"github.com/geohier/geohier/mcmc"
)

// Trace plots each chain's draws in order, a panel for each quantity. Chains
// that have converged overlap in one even band.
type Trace struct {
	Draws *mcmc.Draws
	// Names are the quantities to show. None means the first twelve that are
	// not elements of a vector, as risk[3] is.
	Names []string
	Title string
	Page  Page
}

// Save writes the plot to a .png, .svg or .pdf file. On an error, any file already there is kept.
func (t Trace) Save(path string) error { return save(path, t.Page, t.arrange) }

// Write writes the plot to w.
func (t Trace) Write(w io.Writer, format Format) error { return write(w, format, t.Page, t.arrange) }

func (t Trace) arrange() (drawing, error) {
	quantities, err := selectQuantities(t.Draws, t.Names)
	if err != nil {
		return drawing{}, err
	}
	grid := panelGrid{title: t.Title, xLabel: "Draw", columns: 2, chains: t.Draws.Chains()}
	if len(quantities) <= 3 {
		grid.columns = 1
	}
	for _, q := range quantities {
		var values extent
		values.add(q.pooled...)
		draws := axis{low: 0, high: float64(max(len(q.chains[0]), 5))}
		grid.panels = append(grid.panels, panel{q.name, draws, values.axis(0.04), q.paintTraces})
	}
	return grid.arrange(t.Page)
}

func (q quantity) paintTraces(d device, f frame) {
	// Short pieces rasterise far faster than one line that crosses itself often.
	const piece = 100
	for k, chain := range q.chains {
		p := pen{colour: chainColour(k), width: 0.35}
		p.colour.A = 170
		var line []point
		for _, i := range envelope(chain, int(2*f.width())) {
			line = append(line, f.at(float64(i+1), chain[i]))
		}
		if len(line) == 1 {
			d.fill(p.colour, disc(line[0], 1))
		}
		for from := 0; from+1 < len(line); from += piece {
			d.stroke(p, line[from:min(from+piece+1, len(line))])
		}
	}
}

// envelope cuts a chain into at most so many stretches and returns the indices
// of the lowest and highest draw of each. Unlike thinning, it keeps every excursion.
func envelope(chain []float64, stretches int) []int {
	length := (len(chain) + stretches - 1) / stretches
	var kept []int
	for from := 0; from < len(chain); from += length {
		stretch := chain[from:min(from+length, len(chain))]
		low, high := slices.Index(stretch, slices.Min(stretch)), slices.Index(stretch, slices.Max(stretch))
		kept = append(kept, from+min(low, high), from+max(low, high))
	}
	return slices.Compact(kept)
}
