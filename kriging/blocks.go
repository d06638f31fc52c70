package kriging

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
)

// BlockOptions says how regions become averages over sites.
type BlockOptions struct {
	// Nodes is the number of sites that stand for each region. Zero means 64, and
	// the most is 4,096. [Prediction.IntegrationError] shows whether it is enough.
	Nodes int
	// LonLat says that the regions are in degrees, as [geo.Table.IsLonLat] may tell.
	LonLat bool
	// Density weights the average, as by people to the square kilometre. Nil
	// weights by area. It is probed at about 64 points a node, of which a few may
	// lie just outside the region, and must be finite and not negative.
	Density func(geo.Point) float64
	// IDs name the regions in messages. They may be nil.
	IDs []string
}

const defaultNodes, maxNodes = 64, 4096

// Blocks are regions as weighted averages over sites. Their Sites and Loadings
// go into [Targets] to predict them, or into a [gp.Marginal] to fit to them.
type Blocks struct {
	Sites geo.Sites
	// Loadings has one entry a site, in order. Each block's weights sum to 1.
	Loadings []glm.Loading
	// Sizes holds each block's area, in km² for longitude and latitude, or the
	// integral over it of the Density. An average times its size is a total.
	Sizes []float64
	// Warnings name the regions that were repaired.
	Warnings []string
}

// NewBlocks cuts each region into compact pieces, and puts a site at the centre
// of mass of each. Regions may have holes and several parts, and be as thin as
// they like. Where rings cross, the inside is that of [geo.Region.Contains]. A
// block depends on its own region alone.
func NewBlocks(regions []geo.Region, options BlockOptions) (Blocks, error) {
	switch {
	case len(regions) == 0:
		return Blocks{}, fault.Input("kriging: there are no regions; give at least one")
	case options.Nodes < 0 || options.Nodes > maxNodes:
		return Blocks{}, fault.Input("kriging: BlockOptions.Nodes is %d; give from 1 to %d, or 0 for %d", options.Nodes, maxNodes, defaultNodes)
	case options.IDs != nil && len(options.IDs) != len(regions):
		return Blocks{}, fault.Input("kriging: BlockOptions.IDs has %d values for %d regions; give one a region", len(options.IDs), len(regions))
	}
	options.Nodes = cmp.Or(options.Nodes, defaultNodes)
	var blocks Blocks
	var x, y []float64
	var repaired []string
	for i, region := range regions {
		rule, err := discretise(region, options)
		if err != nil {
			return Blocks{}, fmt.Errorf("kriging: region %s %w", fault.Record(options.IDs, i), err)
		}
		for k, point := range rule.points {
			blocks.Loadings = append(blocks.Loadings, glm.Loading{Record: i, Index: len(x), Weight: rule.masses[k] / rule.size})
			x, y = append(x, point.X), append(y, point.Y)
		}
		blocks.Sizes = append(blocks.Sizes, rule.size)
		if rule.repaired {
			repaired = append(repaired, fault.Record(options.IDs, i))
		}
	}
	if repaired != nil {
		blocks.Warnings = []string{"rings cross or parts overlap in these regions, whose inside was taken by the even-odd rule: " + listed(repaired)}
	}
	var err error
	blocks.Sites, err = planeOrSphere(x, y, options.LonLat)
	return blocks, err
}

// listed joins names, and shortens a long list.
func listed(names []string) string {
	const most = 10
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

func planeOrSphere(x, y []float64, lonLat bool) (geo.Sites, error) {
	if lonLat {
		return geo.NewLonLatSites(x, y)
	}
	return geo.NewSites(x, y)
}

// WithPoints returns the blocks followed by one record for each point, of size
// 0, for data or targets that are of both kinds.
func (b Blocks) WithPoints(points geo.Sites) (Blocks, error) {
	if points.Dim() != 2 || b.Sites.Dim() != 2 || points.IsLonLat() != b.Sites.IsLonLat() {
		return Blocks{}, fault.Input("kriging: the points have %s, but the blocks have %s; make both in the same way", describe(points), describe(b.Sites))
	}
	var x, y []float64
	for pair := range slices.Chunk(append(b.Sites.Coordinates(), points.Coordinates()...), 2) {
		x, y = append(x, pair[0]), append(y, pair[1])
	}
	joined := Blocks{Loadings: slices.Clone(b.Loadings), Sizes: slices.Concat(b.Sizes, make([]float64, points.Len())), Warnings: slices.Clone(b.Warnings)}
	for k := range points.Len() {
		joined.Loadings = append(joined.Loadings, glm.Loading{Record: len(b.Sizes) + k, Index: b.Sites.Len() + k, Weight: 1})
	}
	var err error
	joined.Sites, err = planeOrSphere(x, y, points.IsLonLat())
	return joined, err
}

// Targets returns the blocks as targets, to which a design and an offset may be added.
func (b Blocks) Targets() Targets { return Targets{Sites: b.Sites, Loadings: b.Loadings} }

// Average returns each block's average of values, which has one value a site.
// It turns a covariate that is known everywhere into one of the blocks.
func (b Blocks) Average(values []float64) ([]float64, error) {
	if len(values) != b.Sites.Len() {
		return nil, fault.Input("kriging: there are %d values for the blocks' %d sites; give one a site", len(values), b.Sites.Len())
	}
	targets := b.Targets()
	if err := targets.checkLoadings(); err != nil {
		return nil, err
	}
	averages := make([]float64, targets.Len())
	for _, l := range b.Loadings {
		averages[l.Record] += l.Weight * values[l.Index]
	}
	return averages, nil
}
