package dense

// instructions names a set of kernels.
type instructions int

const (
	portable instructions = iota
	avx2
	avx512
)

// The kernels in use and their geometry. Only tests change them.
var (
	kernels instructions
	// lanes is the length of a vector, and the height of a tile.
	lanes int
	// width is the number of columns in a panel, and in a tile.
	width int
	// block is the number of columns whose panels stay in the level 2 cache together.
	block int
)

const (
	// depth is the most terms that a tile sums at once: its rows of A stay in the level 1 cache.
	depth = 288
	// noDiagonal is a diagonal too far to the right to cut anything.
	noDiagonal = 1 << 30
)

func init() { use(bestInstructions()) }

func use(set instructions) {
	kernels, lanes = set, portableLanes
	if set == avx512 {
		lanes = 8
	}
	width = 3 * lanes
	block = 10 * width
}

// tile describes the product of a few rows of A with a packed panel, and the
// part of C that receives it.
type tile struct {
	// k is the number of terms. Term p of row r is a[r*aRow+p*aStep] times row p of panel.
	k           int
	a, panel    []float64
	aRow, aStep int
	// The tile has at most lanes rows and width columns.
	c                   []float64
	cStride, rows, cols int
	// Row r ends before column diagonal+r, if that comes before cols.
	diagonal    int
	alpha, beta float64
}

// packTransposed fills a panel with the transpose of at most width rows of
// src. Row r is taken as zero from column diagonal+r on. The panel's rows and
// columns are padded with zeros to a multiple of lanes.
func packTransposed(panel, src []float64, stride, rows, cols, diagonal int) {
	_ = panel[padded(cols)*width-1]
	for r := 0; r < rows; r += lanes {
		packColumns(panel[r:], src[r*stride:], stride, min(lanes, rows-r), cols, diagonal+r)
	}
}

// padded rounds n up to a multiple of lanes.
func padded(n int) int { return (n + lanes - 1) &^ (lanes - 1) }
