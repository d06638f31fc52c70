package geo

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/geohier/geohier/internal/atomicfile"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/numeral"
)

// WriteFile writes values as [Grid.WriteASCII] does, to a path that ends in
// .asc. The file is replaced whole or not at all.
func (g Grid) WriteFile(path string, values []float64) error {
	if !strings.EqualFold(filepath.Ext(path), ".asc") {
		return fault.Input("geo: cannot write a grid to %q; end the name in .asc", path)
	}
	raster, err := g.finiteRaster(values)
	if err != nil {
		return err
	}
	return prefixed(atomicfile.Write(path, func(w io.Writer) error { return g.writeASCII(w, raster) }))
}

// WriteASCII writes values, one to a site of the grid, as an ESRI ASCII raster,
// which GDAL, QGIS and ArcGIS open. Clipped cells and NaN have no data. The
// format does not record a coordinate system.
func (g Grid) WriteASCII(w io.Writer, values []float64) error {
	raster, err := g.finiteRaster(values)
	if err != nil {
		return err
	}
	return prefixed(g.writeASCII(w, raster))
}

func (g Grid) finiteRaster(values []float64) ([]float64, error) {
	if i := slices.IndexFunc(values, func(v float64) bool { return math.IsInf(v, 0) }); i >= 0 {
		return nil, fault.Input("geo: the value in row %d is %v, which a raster cannot hold; use NaN for no data", i+1, values[i])
	}
	return g.Raster(values)
}

func (g Grid) writeASCII(w io.Writer, raster []float64) error {
	// The decimal point keeps readers from taking whole values for 32-bit integers.
	missing := fmt.Sprintf("%.1f", noDataValue(raster))
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "ncols %d\nnrows %d\nxllcorner %s\nyllcorner %s\ncellsize %s\nNODATA_value %s\n",
		g.columns, g.rows, numeral.Format(g.origin.X), numeral.Format(g.origin.Y), numeral.Format(g.size), missing)
	for cell, value := range raster {
		if math.IsNaN(value) {
			out.WriteString(missing)
		} else {
			out.WriteString(numeral.Format(value))
		}
		if (cell+1)%g.columns == 0 {
			out.WriteByte('\n')
		} else {
			out.WriteByte(' ')
		}
	}
	return out.Flush() // which returns any earlier error
}

// noDataValue returns the customary −9999, with more nines if a value comes
// near it: readers compare in single precision.
func noDataValue(raster []float64) float64 {
	code := -9999.0
	for code > -1e37 && slices.ContainsFunc(raster, func(v float64) bool { return math.Abs(v/code-1) < 1e-5 }) {
		code = 10*code - 9
	}
	return code
}
