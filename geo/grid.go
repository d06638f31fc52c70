package geo

import (
	"cmp"
	"math"

	"github.com/geohier/geohier/internal/fault"
)

const (
	defaultCells = 10_000
	maxCells     = 25_000_000
)

// Grid is a regular grid of square cells, of which some may be clipped away.
// Predict at its [Grid.Sites], and then write or draw the values, which come
// one to a kept cell in the same order. A Grid never changes.
//
// For longitude and latitude, cells are square in degrees. Longitude runs on
// unbroken across the date line, so that 181 stands for −179.
type Grid struct {
	origin        Point // the south-west corner
	size          float64
	rows, columns int
	lonLat        bool
	kept          []int32 // row × columns + column of each site, with row 0 in the north
}

// GridOptions say how fine a grid is. The zero value gives about 10,000 cells;
// the limit is 25 million.
type GridOptions struct {
	// CellSize is the side of a cell, in the unit of the coordinates.
	CellSize float64
	// Cells, in place of CellSize, is about how many there are before any clipping.
	Cells int
}

// NewGrid covers planar bounds, from their south-west corner. Its sites run from
// west to east in each row, and its rows from north to south.
func NewGrid(bounds Bounds, options GridOptions) (Grid, error) {
	if bounds.Empty() || !(max(-bounds.Min.X, -bounds.Min.Y, bounds.Max.X, bounds.Max.Y) <= 1e100) {
		return Grid{}, fault.Input("geo: a grid cannot cover the bounds %v; give finite corners, with Min south-west of Max", bounds)
	}
	width, height := bounds.Max.X-bounds.Min.X, bounds.Max.Y-bounds.Min.Y
	size, err := options.cellSize(width, height)
	if err != nil {
		return Grid{}, err
	}
	// The allowance keeps rounding from adding a row or a column.
	columns, rows := max(1, math.Ceil(width/size-1e-6)), max(1, math.Ceil(height/size-1e-6))
	g, err := emptyGrid(bounds.Min, size, rows, columns)
	if err != nil {
		return Grid{}, err
	}
	g.kept = make([]int32, g.rows*g.columns)
	for cell := range g.kept {
		g.kept[cell] = int32(cell)
	}
	return g, nil
}

func (o GridOptions) cellSize(width, height float64) (float64, error) {
	switch {
	case o.CellSize < 0 || !finite(o.CellSize) || o.Cells < 0:
		return 0, fault.Input("geo: GridOptions has CellSize %v and Cells %d; give one of them a positive, finite value", o.CellSize, o.Cells)
	case o.CellSize > 0 && o.Cells > 0:
		return 0, fault.Input("geo: GridOptions has both CellSize and Cells; set only one")
	case o.CellSize > 0:
		return o.CellSize, nil
	case width == 0 && height == 0:
		return 0, fault.Input("geo: the grid would cover a single point; give wider bounds or a CellSize")
	}
	cells := float64(cmp.Or(o.Cells, defaultCells))
	return max(math.Sqrt(width*height/cells), max(width, height)/cells), nil
}

func emptyGrid(origin Point, size, rows, columns float64) (Grid, error) {
	if !(rows*columns <= maxCells) {
		return Grid{}, fault.TooLarge("geo: cells of size %g make a grid of %g by %g, above the limit of %d cells; use larger cells, in the unit of the coordinates", size, columns, rows, maxCells)
	}
	if size < 1e-12*max(math.Abs(origin.X), math.Abs(origin.Y)) {
		return Grid{}, fault.Input("geo: cells of size %g are lost to rounding at %v; use larger cells", size, origin)
	}
	return Grid{origin: origin, size: size, rows: int(rows), columns: int(columns)}, nil
}

// NewLonLatGrid is [NewGrid] for bounds in degrees of longitude and latitude. To
// cross the date line, let Max.X pass 180, as from 170 to 190.
func NewLonLatGrid(bounds Bounds, options GridOptions) (Grid, error) {
	if !degrees.Contains(bounds.Min) || !degrees.Contains(bounds.Max) || bounds.Max.X-bounds.Min.X > 360.001 {
		return Grid{}, fault.Input("geo: the bounds %v are not degrees of longitude and latitude; use NewGrid for projected coordinates", bounds)
	}
	g, err := NewGrid(bounds, options)
	if err != nil {
		return Grid{}, err
	}
	// Whole cells overshoot the bounds, but no centre may pass a pole.
	height := float64(g.rows) * g.size
	g.lonLat, g.origin.Y = true, min(g.origin.Y, max(90-height, -height/2))
	return g, nil
}

// Grid returns a grid over the [Sites.Bounds], planar or in longitude and latitude
// as the sites are. To follow their shape, clip it to [Sites.Hull].
func (s Sites) Grid(options GridOptions) (Grid, error) {
	if err := s.checkMappable(); err != nil {
		return Grid{}, err
	}
	if s.lonLat {
		return NewLonLatGrid(s.Bounds(), options)
	}
	return NewGrid(s.Bounds(), options)
}

func (s Sites) checkMappable() error {
	if s.Len() == 0 || s.dim != 2 {
		return fault.Input("geo: a grid needs sites with two coordinates, but got %d sites with %d", s.Len(), s.dim)
	}
	return nil
}

// Len returns the number of cells that are kept.
func (g Grid) Len() int { return len(g.kept) }

// Dims returns the numbers of rows and columns, clipped cells included.
func (g Grid) Dims() (rows, columns int) { return g.rows, g.columns }

// CellSize returns the side of a cell.
func (g Grid) CellSize() float64 { return g.size }

// IsLonLat reports whether the grid is in degrees of longitude and latitude.
func (g Grid) IsLonLat() bool { return g.lonLat }

// Bounds returns the outer edges of the grid, clipped cells included.
func (g Grid) Bounds() Bounds {
	return Bounds{g.origin, Point{g.origin.X + float64(g.columns)*g.size, g.origin.Y + float64(g.rows)*g.size}}
}

// centre rounds each product, so that every caller gets the same point on every CPU.
func (g Grid) centre(row, column int) Point {
	return Point{g.origin.X + float64((float64(column)+0.5)*g.size), g.origin.Y + float64((float64(g.rows-row)-0.5)*g.size)}
}

// Sites returns the centres of the kept cells.
func (g Grid) Sites() Sites {
	s := Sites{dim: 2, original: make([]float64, 0, 2*g.Len())}
	for _, cell := range g.kept {
		p := g.centre(int(cell)/g.columns, int(cell)%g.columns)
		s.original = append(s.original, p.X, p.Y)
	}
	if s.euclidean = s.original; g.lonLat {
		s.placeOnSphere()
	}
	return s
}

// Raster spreads values, one to a site of the grid, over all its cells: row
// after row from the north, each from the west. Clipped cells are NaN.
func (g Grid) Raster(values []float64) ([]float64, error) {
	if g.Len() == 0 {
		return nil, fault.Input("geo: the grid has no cells; make it with NewGrid or Sites.Grid")
	}
	if len(values) != g.Len() {
		return nil, fault.Input("geo: %d values for a grid of %d kept cells; give one for each of Grid.Sites", len(values), g.Len())
	}
	raster := make([]float64, g.rows*g.columns)
	for cell := range raster {
		raster[cell] = math.NaN()
	}
	for i, cell := range g.kept {
		raster[cell] = values[i]
	}
	return raster, nil
}
