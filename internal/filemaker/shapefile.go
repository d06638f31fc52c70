package filemaker

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/geohier/geohier/geo"
)

// ShapeType is a shapefile's code for its geometry.
type ShapeType uint32

// The flat types. Add Z or M for those that hold more than X and Y.
const (
	Point   ShapeType = 1
	Polygon ShapeType = 5
	Z       ShapeType = 10
	M       ShapeType = 20
)

var little, big = binary.LittleEndian, binary.BigEndian

// Shp encodes a record for each list of rings, and a null shape for nil. A point
// is a ring of one vertex. Bounding boxes, heights and measures are zero.
func Shp(kind ShapeType, records [][]geo.Ring) (shp, shx []byte) {
	shp, shx = make([]byte, 100), make([]byte, 100)
	for i, rings := range records {
		content := make([]byte, 4)
		if rings != nil {
			content = shape(kind, rings)
		}
		shx = big.AppendUint32(big.AppendUint32(shx, uint32(len(shp)/2)), uint32(len(content)/2))
		shp = append(big.AppendUint32(big.AppendUint32(shp, uint32(i+1)), uint32(len(content)/2)), content...)
	}
	for _, file := range [][]byte{shp, shx} {
		big.PutUint32(file, 9994)
		big.PutUint32(file[24:], uint32(len(file)/2))
	}
	return shp, shx
}

func shape(kind ShapeType, rings []geo.Ring) []byte {
	content, points := little.AppendUint32(nil, uint32(kind)), slices.Concat(rings...)
	extra := 8 * len(points) // bytes of heights, or of measures
	if kind%10 == Polygon {
		content = append(content, make([]byte, 32)...)
		content = little.AppendUint32(little.AppendUint32(content, uint32(len(rings))), uint32(len(points)))
		start := 0
		for _, ring := range rings {
			content = little.AppendUint32(content, uint32(start))
			start += len(ring)
		}
		extra += 16
	}
	content = must(binary.Append(content, little, points))
	switch kind - kind%10 {
	case Z:
		return append(content, make([]byte, 2*extra)...)
	case M:
		return append(content, make([]byte, extra)...)
	}
	return content
}

// Dbf encodes rows of cells under the given names. Types has a letter for each
// column: C for text, N for numbers. The deleted rows count from 0.
func Dbf(names []string, types string, rows [][]string, deleted ...int) []byte {
	dbf, widths, size := make([]byte, 32), make([]int, len(names)), 1
	for j, name := range names {
		for _, row := range rows {
			widths[j] = max(widths[j], len(row[j]), 1)
		}
		field := make([]byte, 32)
		copy(field[:10], name)
		field[11], field[16] = types[j], byte(widths[j])
		dbf, size = append(dbf, field...), size+widths[j]
	}
	dbf = append(dbf, '\r')
	dbf[0] = 3
	little.PutUint32(dbf[4:], uint32(len(rows)))
	little.PutUint16(dbf[8:], uint16(len(dbf)))
	little.PutUint16(dbf[10:], uint16(size))
	for i, row := range rows {
		if dbf = append(dbf, ' '); slices.Contains(deleted, i) {
			dbf[len(dbf)-1] = '*'
		}
		for j, cell := range row {
			dbf = fmt.Appendf(dbf, "%s%*s", cell, widths[j]-len(cell), "")
		}
	}
	return dbf
}
