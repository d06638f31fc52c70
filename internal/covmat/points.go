// Package covmat fills covariance matrices from a covariance function and
// coordinates, a row at a time so that the function can use vector code.
package covmat

import (
	"slices"

	"github.com/geohier/geohier/geo"
)

// Points holds Euclidean coordinates in one to three dimensions, one slice an
// axis. Copies share the coordinates.
type Points struct {
	Dim int
	// Axes[a][i] is coordinate a of point i, for a below Dim.
	Axes [3][]float64
}

// FromSites returns the coordinates in which the sites' distances are measured.
func FromSites(sites geo.Sites) Points { return FromCoordinates(sites.Euclidean()) }

// FromCoordinates copies coordinates that come dim to a point, point after point.
func FromCoordinates(coordinates []float64, dim int) Points {
	p := Points{Dim: dim}
	for a := range dim {
		p.Axes[a] = make([]float64, len(coordinates)/dim)
		for i := range p.Axes[a] {
			p.Axes[a][i] = coordinates[i*dim+a]
		}
	}
	return p
}

// Len returns the number of points.
func (p Points) Len() int { return len(p.Axes[0]) }

// At returns point i, with zeros beyond Dim.
func (p Points) At(i int) (point [3]float64) {
	for a := range p.Dim {
		point[a] = p.Axes[a][i]
	}
	return point
}

// Slice returns a view of the points from first up to, but without, end.
func (p Points) Slice(first, end int) Points {
	for a := range p.Dim {
		p.Axes[a] = p.Axes[a][first:end:end]
	}
	return p
}

// Gather overwrites p with the given rows of from, reusing p's storage.
func (p *Points) Gather(from Points, rows []int) {
	p.Dim = from.Dim
	for a := range p.Dim {
		axis := resized(p.Axes[a], len(rows))
		for k, i := range rows {
			axis[k] = from.Axes[a][i]
		}
		p.Axes[a] = axis
	}
}

// SquaredDistances writes the squared distance from each point to another point.
func (p Points) SquaredDistances(dst []float64, to [3]float64) {
	x := p.Axes[0]
	dst = dst[:len(x)]
	x0, y0, z0 := to[0], to[1], to[2]
	switch p.Dim {
	case 1:
		for j := range x {
			dx := x[j] - x0
			dst[j] = dx * dx
		}
	case 2:
		y := p.Axes[1][:len(x)]
		for j := range x {
			dx, dy := x[j]-x0, y[j]-y0
			dst[j] = dx*dx + dy*dy
		}
	case 3:
		y, z := p.Axes[1][:len(x)], p.Axes[2][:len(x)]
		for j := range x {
			dx, dy, dz := x[j]-x0, y[j]-y0, z[j]-z0
			dst[j] = dx*dx + dy*dy + dz*dz
		}
	}
}

// lagsFrom overwrites lags, which has Dim slices, with each point minus origin.
func (p Points) lagsFrom(lags [][]float64, origin [3]float64) {
	for a := range lags {
		lag := resized(lags[a], p.Len())
		for j, x := range p.Axes[a] {
			lag[j] = x - origin[a]
		}
		lags[a] = lag
	}
}

func resized(x []float64, n int) []float64 { return slices.Grow(x[:0], n)[:n] }
