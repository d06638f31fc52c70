package geo

import (
	"math"
	"slices"

	"github.com/geohier/geohier/internal/fault"
)

// EarthRadius is the mean radius of the Earth in km.
const EarthRadius = 6371.0088

// Sites is a list of locations with a Euclidean distance between them. It never
// changes, and is safe for concurrent use. The zero value has no sites.
type Sites struct {
	dim       int
	original  []float64 // row-major, dim to a site
	euclidean []float64 // the same slice, or three to a site on the sphere
	lonLat    bool
}

// NewSites returns planar sites from one, two or three columns of coordinates
// in a common unit, which is also the unit of distance.
func NewSites(coordinates ...[]float64) (Sites, error) {
	if len(coordinates) < 1 || len(coordinates) > 3 {
		return Sites{}, fault.Input("geo: sites need 1 to 3 columns of coordinates, not %d; pass x, y and z as separate slices", len(coordinates))
	}
	return interleave([]string{"x", "y", "z"}, coordinates)
}

// NewLonLatSites returns sites from longitudes and latitudes in degrees.
// Longitude may run from -180 to 180 or from 0 to 360.
//
// Distance is the chord through a spherical Earth in km. It is Euclidean, so
// every kernel that is valid in three dimensions stays valid, across the date
// line and at the poles. It is 0.1% short of the great circle at 1,000 km.
func NewLonLatSites(longitude, latitude []float64) (Sites, error) {
	s, err := interleave([]string{"longitude", "latitude"}, [][]float64{longitude, latitude})
	if err != nil {
		return Sites{}, err
	}
	for i, lon := range longitude {
		lat := latitude[i]
		if math.Abs(lat) > 90 {
			return Sites{}, fault.Input("geo: the latitude in row %d is %v, outside -90 to 90; check whether the columns are swapped, or use NewSites for projected coordinates", i+1, lat)
		}
		if math.Abs(lon) > 360 {
			return Sites{}, fault.Input("geo: the longitude in row %d is %v, outside -360 to 360; use NewSites for projected coordinates", i+1, lon)
		}
	}
	s.placeOnSphere()
	return s, nil
}

// placeOnSphere reads the coordinates as longitude and latitude.
func (s *Sites) placeOnSphere() {
	s.lonLat, s.euclidean = true, make([]float64, 0, 3*s.Len())
	for i := range s.Len() {
		sinLon, cosLon := sinCosDegrees(s.original[2*i])
		sinLat, cosLat := sinCosDegrees(s.original[2*i+1])
		s.euclidean = append(s.euclidean, EarthRadius*cosLat*cosLon, EarthRadius*cosLat*sinLon, EarthRadius*sinLat)
	}
}

// sinCosDegrees is exact at right angles, so that -180 is 180 and a pole is one site.
func sinCosDegrees(angle float64) (sin, cos float64) {
	rest := math.Remainder(angle, 90)
	if rest == -45 {
		rest = 45
	}
	sin, cos = math.Sincos(rest * math.Pi / 180)
	for range int(math.Round((angle-rest)/90)) & 3 {
		sin, cos = cos, -sin
	}
	return sin, cos
}

func interleave(names []string, columns [][]float64) (Sites, error) {
	count, dim := len(columns[0]), len(columns)
	flat := make([]float64, count*dim)
	for k, column := range columns {
		if len(column) != count {
			return Sites{}, fault.Input("geo: %s has %d values but %s has %d; give each site every coordinate", names[k], len(column), names[0], count)
		}
		for i, value := range column {
			// The bound keeps the square of any distance finite.
			if !(math.Abs(value) <= 1e150) {
				return Sites{}, fault.Input("geo: the %s coordinate in row %d is %v; give the site a finite position, or drop the row", names[k], i+1, value)
			}
			flat[i*dim+k] = value
		}
	}
	return Sites{dim: dim, original: flat, euclidean: flat}, nil
}

// Sites returns a site for each row: its point, or the centroid of its region.
// They are longitude and latitude if [Table.IsLonLat], and otherwise planar.
func (t *Table) Sites() (Sites, error) {
	if t.points == nil && t.regions == nil {
		return Sites{}, fault.Input("geo: the table has no geometry; pass its coordinate columns to NewSites or NewLonLatSites")
	}
	x, y := make([]float64, t.rows), make([]float64, t.rows)
	for i := range t.rows {
		var p Point
		switch {
		case t.points != nil:
			p = t.points[i]
		case t.lonLat:
			p = t.regions[i].acrossDateLine().Centroid()
			p.X = math.Remainder(p.X, 360)
		default:
			p = t.regions[i].Centroid()
		}
		if p.missing() {
			return Sites{}, fault.Input("geo: row %d has no geometry, and so no site; drop it with Table.Select", i+1)
		}
		x[i], y[i] = p.X, p.Y
	}
	if t.lonLat {
		return NewLonLatSites(x, y)
	}
	return NewSites(x, y)
}

// acrossDateLine reunites a region that is split at longitude 180, if that makes it narrower.
func (r Region) acrossDateLine() Region {
	width := func(b Bounds) float64 { return b.Max.X - b.Min.X }
	if width(r.Bounds()) <= 180 {
		return r
	}
	moved := cloneRegions([]Region{r})[0]
	for _, polygon := range moved {
		for _, ring := range polygon {
			for i := range ring {
				if ring[i].X < 0 {
					ring[i].X += 360
				}
			}
		}
	}
	if width(moved.Bounds()) <= 180 && moved.Area() > 0 {
		return moved
	}
	return r
}

// Len returns the number of sites.
func (s Sites) Len() int { return len(s.original) / max(s.dim, 1) }

// Dim returns the number of coordinates that each site was given: 2 for longitude and latitude.
func (s Sites) Dim() int { return s.dim }

// IsLonLat reports whether the sites were given as longitude and latitude.
func (s Sites) IsLonLat() bool { return s.lonLat }

// Coordinates returns a copy of the coordinates as given, [Sites.Dim] to a site, site after site.
func (s Sites) Coordinates() []float64 { return slices.Clone(s.original) }

// Euclidean returns a copy of the coordinates in which distance is measured,
// dim to a site, site after site. For longitude and latitude they are three,
// in km from the centre of the Earth; otherwise they are those given.
func (s Sites) Euclidean() (coordinates []float64, dim int) {
	return slices.Clone(s.euclidean), s.euclideanDim()
}

func (s Sites) euclideanDim() int {
	if s.lonLat {
		return 3
	}
	return s.dim
}

func (s Sites) position(i int) []float64 {
	dim := s.euclideanDim()
	return s.euclidean[i*dim : (i+1)*dim : len(s.euclidean)]
}

// Distance returns the distance between sites i and j, counted from 0. Like a
// slice, it panics on an index out of range.
func (s Sites) Distance(i, j int) float64 {
	a, b := s.position(i), s.position(j)
	sum := 0.0
	for k := range a {
		sum += (a[k] - b[k]) * (a[k] - b[k])
	}
	return math.Sqrt(sum)
}

// Select returns the given sites, counted from 0, in the given order.
func (s Sites) Select(rows []int) (Sites, error) {
	if err := checkRows(rows, s.Len()); err != nil {
		return Sites{}, err
	}
	return s.pick(rows), nil
}

func (s Sites) pick(rows []int) Sites {
	gather := func(flat []float64, dim int) []float64 {
		picked := make([]float64, 0, dim*len(rows))
		for _, row := range rows {
			picked = append(picked, flat[row*dim:(row+1)*dim]...)
		}
		return picked
	}
	result := Sites{dim: s.dim, lonLat: s.lonLat, original: gather(s.original, s.dim)}
	if result.euclidean = result.original; s.lonLat {
		result.euclidean = gather(s.euclidean, 3)
	}
	return result
}

// Distinct returns the sites without exact repeats, in order of first
// appearance, and for each site of s its index among them.
func (s Sites) Distinct() (distinct Sites, index []int) {
	seen := make(map[[3]float64]int, s.Len())
	index = make([]int, s.Len())
	var first []int
	for i := range index {
		var key [3]float64
		copy(key[:], s.position(i))
		at, found := seen[key]
		if !found {
			at, first = len(first), append(first, i)
			seen[key] = at
		}
		index[i] = at
	}
	return s.pick(first), index
}
