package geo

// Point is a position: easting and northing, or longitude and latitude.
type Point struct{ X, Y float64 }

// Ring is a closed line: its last point repeats its first.
type Ring []Point

// Polygon is an outer ring followed by its holes. Rings may run either way round.
type Polygon []Ring

// Region is an area of one or more parts. A nil Region is a row with no geometry.
type Region []Polygon
