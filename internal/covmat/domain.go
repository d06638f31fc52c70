package covmat

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/empirical"
	"github.com/geohier/geohier/internal/kdtree"
)

// Domain has the fields of gp.Domain, to which it converts.
type Domain struct {
	Dim             int
	LonLat          bool
	Centre          []float64
	Spacing, Extent float64
	Scale           float64
	Sites           geo.Sites
}

// maxProbes is the most sites whose nearest neighbour is sought.
const maxProbes = 10_000

// NewDomain measures the distinct sites, so that repeats change nothing.
func NewDomain(sites geo.Sites, scale float64) Domain {
	distinct, _ := sites.Distinct()
	coordinates, dim := distinct.Euclidean()
	d := Domain{Dim: dim, LonLat: sites.IsLonLat(), Centre: make([]float64, dim), Scale: scale, Sites: distinct}
	n := distinct.Len()
	if n == 0 {
		return d
	}
	points := FromCoordinates(coordinates, dim)
	for a, axis := range points.Axes[:dim] {
		d.Centre[a] = floats.Sum(axis) / float64(n)
		d.Extent = math.Hypot(d.Extent, floats.Max(axis)-floats.Min(axis))
	}
	if n == 1 {
		return d
	}
	tree, gaps := kdtree.New(coordinates, dim), make([]float64, min(n, maxProbes))
	var nearest []kdtree.Neighbour
	for k := range gaps {
		i := int(int64(k) * int64(n) / int64(len(gaps)))
		nearest = tree.Nearest(nearest, coordinates[i*dim:(i+1)*dim], 2)
		gaps[k] = math.Sqrt(nearest[1].Squared)
	}
	slices.Sort(gaps)
	d.Spacing = empirical.Quantile(gaps, 0.5)
	return d
}
