package kriging

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/geohier/geohier/internal/fault"
)

// Prediction summarises each target's predictive distribution, on the scale
// asked for and in the order of the targets. All of it is in exported fields, so
// it can be encoded.
type Prediction struct {
	Mean, SD []float64
	// Lower and Upper bound the equal-tailed interval of coverage Level.
	Lower, Upper []float64
	Level        float64
	// Quantiles[k][i] is the quantile of target i at Probabilities[k].
	Quantiles     [][]float64
	Probabilities []float64
	// Exceedance[k][i] is the probability that target i is above Thresholds[k].
	Exceedance [][]float64
	Thresholds []float64

	// IntegrationError is nil unless the targets have loadings. It is how far the
	// mean or the standard deviation, whichever moves more, moves on the link
	// scale when a target's sites are merged into a quarter as many. For sites
	// that stand for a region, that is a cautious estimate of their error.
	IntegrationError []float64

	// First is the index of the first target among Total. They differ from 0 and
	// the number of targets only for a tile.
	First, Total int
	// Source is nil but for a tile. It is a fingerprint of the fit and of all the
	// targets, by which a tile of another prediction is refused.
	Source []byte
	// Notes say how the prediction was made. Warnings are reasons to doubt it or the fit.
	Notes, Warnings []string
}

func (p *Prediction) allocate(n int, blocks bool) {
	column := func() []float64 { return make([]float64, n) }
	p.Mean, p.SD, p.Lower, p.Upper, p.Quantiles, p.Exceedance = column(), column(), column(), column(), nil, nil
	for range p.Probabilities {
		p.Quantiles = append(p.Quantiles, column())
	}
	for range p.Thresholds {
		p.Exceedance = append(p.Exceedance, column())
	}
	if blocks {
		p.IntegrationError = column()
	}
}

// columns lists the slices that have a value for each target.
func (p *Prediction) columns() [][]float64 {
	columns := slices.Concat([][]float64{p.Mean, p.SD, p.Lower, p.Upper}, p.Quantiles, p.Exceedance)
	if len(p.IntegrationError) > 0 {
		columns = append(columns, p.IntegrationError)
	}
	return columns
}

// Merge joins the predictions of all the tiles of [Targets.Tile], given in any
// order. They must come from one fit with the same options.
func Merge(tiles ...*Prediction) (*Prediction, error) {
	var named []namedTile
	for _, tile := range tiles {
		if tile == nil {
			return nil, fault.Input("kriging: Merge got a nil tile; give the prediction of every tile")
		}
		named = append(named, namedTile{tile, fmt.Sprintf("the tile from target %d", tile.First)})
	}
	return merge(named)
}

// namedTile has a name for messages.
type namedTile struct {
	*Prediction
	name string
}

// checkTiles sorts the tiles, and refuses any that are not one whole prediction.
func checkTiles(tiles []namedTile) error {
	if len(tiles) == 0 {
		return fault.Input("kriging: there are no tiles to merge; give the prediction of every tile")
	}
	slices.SortStableFunc(tiles, func(a, b namedTile) int { return cmp.Compare(a.First, b.First) })
	head, previous, next := tiles[0], tiles[0], 0
	for _, tile := range tiles {
		if !tile.resembles(head.Prediction) {
			return fault.Input("kriging: %s differs in shape or method from %s; predict all tiles with one fit and the same options", tile.name, head.name)
		}
		if what := tile.differences(head.Prediction); what != "" {
			return fault.Input("kriging: %s is not of the same prediction as %s. They differ in %s. Predict all tiles with one fit and the same targets", tile.name, head.name, what)
		}
		switch {
		case tile.First < next:
			return fault.Input("kriging: target %d is in both %s and %s; give every tile once", tile.First, previous.name, tile.name)
		case tile.First > next:
			return fault.Input("kriging: no tile has targets %d to %d, before %s; give every tile once", next, tile.First-1, tile.name)
		}
		previous, next = tile, next+len(tile.Mean)
	}
	if next != head.Total {
		return fault.Input("kriging: the tiles hold %d of %d targets, and end with %s; give every tile once", next, head.Total, previous.name)
	}
	return nil
}

func merge(tiles []namedTile) (*Prediction, error) {
	if err := checkTiles(tiles); err != nil {
		return nil, err
	}
	head := tiles[0]
	whole := &Prediction{Level: head.Level, Total: head.Total,
		Probabilities: slices.Clone(head.Probabilities), Thresholds: slices.Clone(head.Thresholds), Notes: slices.Clone(head.Notes)}
	whole.allocate(whole.Total, len(head.IntegrationError) > 0)
	columns := whole.columns()
	for _, tile := range tiles {
		for k, column := range tile.columns() {
			copy(columns[k][tile.First:], column)
		}
		whole.Warnings = append(whole.Warnings, tile.Warnings...)
	}
	slices.Sort(whole.Warnings)
	whole.Warnings = slices.Compact(whole.Warnings)
	return whole, nil
}

// resembles reports whether p is well formed and could be a tile of the same whole as other.
func (p *Prediction) resembles(other *Prediction) bool {
	columns := p.columns()
	return p.Total == other.Total && p.Level == other.Level && slices.Equal(p.Notes, other.Notes) &&
		slices.Equal(p.Probabilities, other.Probabilities) && slices.Equal(p.Thresholds, other.Thresholds) &&
		len(p.Quantiles) == len(p.Probabilities) && len(p.Exceedance) == len(p.Thresholds) && len(columns) == len(other.columns()) &&
		!slices.ContainsFunc(columns, func(column []float64) bool { return len(column) != len(p.Mean) })
}
