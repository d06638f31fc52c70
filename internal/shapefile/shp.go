// Package shapefile decodes the geometry (.shp, .shx) and the attributes (.dbf)
// of an ESRI shapefile. Every count is checked against the bytes present before
// it sizes anything.
//
// Errors carry a kind from package fault, and no package prefix.
package shapefile

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/geohier/geohier/internal/fault"
)

// XY is the caller's point type.
type XY interface{ ~struct{ X, Y float64 } }

// Shape is a record's geometry: a point, the rings of an area in file order, or neither.
type Shape[P XY] struct {
	Point   P
	IsPoint bool
	Rings   [][]P
}

const headerSize = 100

var little, big = binary.LittleEndian, binary.BigEndian

// IsShp reports whether data starts as a .shp or .shx file does.
func IsShp(data []byte) bool { return bytes.HasPrefix(data, []byte{0, 0, 0x27, 0x0a}) }

// Shapes decodes a .shp file. The index shx may be nil; it matters where an
// editor has moved records and left stale ones behind.
func Shapes[P XY](shp, shx []byte) ([]Shape[P], error) {
	shp, err := declaredPart(shp, ".shp")
	if err != nil {
		return nil, err
	}
	if shx != nil {
		if shx, err = declaredPart(shx, ".shx"); err != nil {
			return nil, err
		}
	}
	var shapes []Shape[P]
	at, total := int64(headerSize), int64(0)
	for {
		record := len(shapes) + 1
		if entry := headerSize + 8*len(shapes); shx != nil {
			if entry+8 > len(shx) {
				return shapes, nil
			}
			at = 2 * int64(big.Uint32(shx[entry:]))
		} else if at == int64(len(shp)) {
			return shapes, nil
		}
		if at < headerSize || at+8 > int64(len(shp)) {
			return nil, fault.Format("record %d lies outside the .shp file, which is cut short or does not belong with the .shx", record)
		}
		end := at + 8 + 2*int64(big.Uint32(shp[at+4:]))
		// The total stops an index that names one large record many times.
		if total += end - at; end > int64(len(shp)) || total > int64(len(shp)) {
			return nil, fault.Format("record %d claims more bytes than the .shp file holds; the file is cut short or damaged", record)
		}
		shape, err := decodeShape[P](shp[at+8:end], record)
		if err != nil {
			return nil, err
		}
		shapes, at = append(shapes, shape), end
	}
}

// declaredPart checks the header, and drops any bytes past the length that it declares.
func declaredPart(data []byte, extension string) ([]byte, error) {
	if len(data) < headerSize || !IsShp(data) {
		return nil, fault.Format("the %s file has no shapefile header; it is cut short or of another format", extension)
	}
	length := 2 * int64(big.Uint32(data[24:]))
	if length < headerSize || length > int64(len(data)) {
		return nil, fault.Format("the %s file declares %d bytes but holds %d; it is cut short or damaged", extension, length, len(data))
	}
	return data[:length], nil
}

func decodeShape[P XY](content []byte, record int) (shape Shape[P], err error) {
	if len(content) < 4 {
		return shape, damaged(record)
	}
	// The Z and M types put their extra values after X and Y.
	switch kind := little.Uint32(content); kind {
	case 0:
		return shape, nil
	case 1, 11, 21:
		return decodePoint[P](content[4:], record)
	case 8, 18, 28:
		if len(content) < 40 {
			return shape, damaged(record)
		}
		switch count := little.Uint32(content[36:]); count {
		case 0:
			return shape, nil
		case 1:
			return decodePoint[P](content[40:], record)
		default:
			return shape, fault.Format("record %d holds %d points; split it into one row for each", record, count)
		}
	case 5, 15, 25:
		shape.Rings, err = decodeRings[P](content, record)
		return shape, err
	case 3, 13, 23:
		return shape, fault.Format("record %d is a line; only points and polygons are read, but the .dbf file can be read alone", record)
	default:
		return shape, fault.Format("record %d has shape type %d; only points and polygons are read", record, kind)
	}
}

func decodePoint[P XY](data []byte, record int) (Shape[P], error) {
	if len(data) < 16 {
		return Shape[P]{}, damaged(record)
	}
	point, ok := position[P](data)
	return Shape[P]{Point: point, IsPoint: ok}, nil
}

// position reports false for "no data", which the format spells as anything below -1e38.
func position[P XY](data []byte) (P, bool) {
	x, y := math.Float64frombits(little.Uint64(data)), math.Float64frombits(little.Uint64(data[8:]))
	return P{X: x, Y: y}, math.Abs(x) < 1e38 && math.Abs(y) < 1e38
}

func decodeRings[P XY](content []byte, record int) ([][]P, error) {
	if len(content) < 44 {
		return nil, damaged(record)
	}
	parts, count := int64(little.Uint32(content[36:])), int64(little.Uint32(content[40:]))
	if 44+4*parts+16*count > int64(len(content)) || parts == 0 && count > 0 {
		return nil, damaged(record)
	}
	points := make([]P, count)
	for i := range points {
		var ok bool
		if points[i], ok = position[P](content[44+4*int(parts)+16*i:]); !ok {
			return nil, fault.Format("record %d has a vertex that is not a finite position; repair the geometry", record)
		}
	}
	var rings [][]P
	for part := range parts {
		from, to := int64(little.Uint32(content[44+4*part:])), count
		if part+1 < parts {
			to = int64(little.Uint32(content[48+4*part:]))
		}
		if from > to || to > count {
			return nil, damaged(record)
		}
		if from < to {
			rings = append(rings, points[from:to:to])
		}
	}
	return rings, nil
}

func damaged(record int) error {
	return fault.Format("record %d of the .shp file is damaged: its counts do not fit its length", record)
}
