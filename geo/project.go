package geo

import (
	"math"

	"github.com/geohier/geohier/internal/fault"
)

// Project returns sites of longitude and latitude as km east and north of a
// centre, by the azimuthal equidistant projection. Use one centre for data and
// targets. Distances are within 0.5% up to 1,000 km from it, and 2% up to 2,000.
//
// Models take longitude and latitude directly. Project is for adding a third
// coordinate, such as time or depth, with [NewSites].
func (s Sites) Project(centre Point) (x, y []float64, err error) {
	if !s.lonLat {
		return nil, nil, fault.Input("geo: only longitude and latitude can be projected; make the sites with NewLonLatSites")
	}
	if !degrees.Contains(centre) {
		return nil, nil, fault.Input("geo: the centre %v is not a longitude and a latitude in degrees; give X and Y in that order", centre)
	}
	sinLon, cosLon := sinCosDegrees(centre.X)
	sinLat, cosLat := sinCosDegrees(centre.Y)
	x, y = make([]float64, s.Len()), make([]float64, s.Len())
	for i := range x {
		p := s.position(i)
		east, outwards := cosLon*p[1]-sinLon*p[0], cosLon*p[0]+sinLon*p[1]
		north, up := cosLat*p[2]-sinLat*outwards, sinLat*p[2]+cosLat*outwards
		if up < 0 {
			return nil, nil, fault.Input("geo: the site in row %d is on the far side of the Earth from the centre %v; choose a centre among the sites", i+1, centre)
		}
		if across := math.Hypot(east, north); across > 0 {
			stretch := EarthRadius * math.Atan2(across, up) / across
			x[i], y[i] = stretch*east, stretch*north
		}
	}
	return x, y, nil
}
