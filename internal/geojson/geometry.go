package geojson

import (
	"math"
	"strconv"

	"github.com/geohier/geohier/internal/fault"
)

// XY is the caller's point type.
type XY interface{ ~struct{ X, Y float64 } }

// Shape is a feature's geometry: a point, polygons, or neither.
type Shape[P XY] struct {
	Point    P
	IsPoint  bool
	Polygons [][][]P
}

func (s *Shape[P]) add(geometry value, nested bool) error {
	if geometry.isNull() {
		return nil
	}
	kind := geometry.member("type").text()
	if kind == "GeometryCollection" && !nested {
		return s.addCollection(geometry.member("geometries"))
	}
	var add func(value) error
	switch kind {
	case "Point", "MultiPoint":
		add = s.addPoint
	case "Polygon", "MultiPolygon":
		add = s.addPolygon
	default:
		return fault.Format("geometry of type %.40q is not read; only points and polygons are", kind)
	}
	coordinates := geometry.member("coordinates")
	if !coordinates.is('[') {
		return fault.Format(`the %s has no "coordinates" array`, kind)
	}
	if kind == "Point" || kind == "Polygon" {
		return add(coordinates)
	}
	for part := range coordinates.items() {
		if err := add(part); err != nil {
			return err
		}
	}
	return nil
}

// addCollection keeps the polygons, and drops the stray lines and points that clipping or repair leaves beside them.
func (s *Shape[P]) addCollection(geometries value) error {
	var others []value
	for geometry := range geometries.items() {
		switch geometry.member("type").text() {
		case "Point", "MultiPoint", "LineString", "MultiLineString":
			others = append(others, geometry)
		default:
			if err := s.add(geometry, true); err != nil {
				return err
			}
		}
	}
	if len(s.Polygons) > 0 {
		return nil
	}
	for _, geometry := range others {
		if err := s.add(geometry, true); err != nil {
			return err
		}
	}
	return nil
}

func (s *Shape[P]) addPoint(coordinates value) (err error) {
	if coordinates.is('[') && isEmptyPosition(coordinates) {
		return nil
	}
	if s.IsPoint {
		return fault.Format("it holds several points; split it into one feature for each")
	}
	s.Point, err = position[P](coordinates)
	s.IsPoint = true
	return err
}

func isEmptyPosition(coordinates value) bool {
	for item := range coordinates.items() {
		if !item.isNull() {
			return false
		}
	}
	return true
}

func (s *Shape[P]) addPolygon(coordinates value) error {
	if !coordinates.is('[') {
		return misplaced(coordinates, "a polygon")
	}
	var polygon [][]P
	for positions := range coordinates.items() {
		if !positions.is('[') {
			return misplaced(positions, "a ring")
		}
		var ring []P
		for item := range positions.items() {
			point, err := position[P](item)
			if err != nil {
				return err
			}
			ring = append(ring, point)
		}
		if len(ring) > 0 {
			polygon = append(polygon, ring)
		}
	}
	if len(polygon) > 0 {
		s.Polygons = append(s.Polygons, polygon)
	}
	return nil
}

// position reads X and Y, and ignores any height or measure.
func position[P XY](coordinates value) (P, error) {
	var xy [2]float64
	count := 0
	for item := range coordinates.items() {
		number, err := strconv.ParseFloat(item.text(), 64)
		if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
			break
		}
		xy[count] = number
		if count++; count == 2 && coordinates.is('[') {
			return P{X: xy[0], Y: xy[1]}, nil
		} else if count == 2 {
			break
		}
	}
	return P{}, misplaced(coordinates, "a position of two finite numbers")
}

func misplaced(found value, wanted string) error {
	return fault.Format("the coordinates hold %.40q where %s should be", string(found), wanted)
}
