package dense

// Matrix is a row-major matrix, or a view of part of one: element (i, j) is
// Data[i*Stride+j].
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float64
}

// New returns an r × c matrix of zeros whose Stride is c.
func New(r, c int) Matrix {
	return Matrix{Rows: r, Cols: c, Stride: c, Data: make([]float64, r*c)}
}

// View returns the r × c block that starts at (i, j). It shares m's storage.
func (m Matrix) View(i, j, r, c int) Matrix {
	if i|j|r|c < 0 || i+r > m.Rows || j+c > m.Cols {
		panic("dense: view out of range")
	}
	if r == 0 || c == 0 {
		return Matrix{Rows: r, Cols: c}
	}
	start := i*m.Stride + j
	return Matrix{Rows: r, Cols: c, Stride: m.Stride, Data: m.Data[start : start+(r-1)*m.Stride+c]}
}

// Row returns row i. It shares m's storage.
func (m Matrix) Row(i int) []float64 {
	if m.Cols == 0 {
		return nil
	}
	start := i * m.Stride
	return m.Data[start : start+m.Cols : start+m.Cols]
}

// At returns element (i, j).
func (m Matrix) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// Set stores v at (i, j).
func (m Matrix) Set(i, j int, v float64) { m.Data[i*m.Stride+j] = v }

// require panics unless m is r × c and its Data is long enough. The assembly
// checks no bounds, so every entry point calls it.
func (m *Matrix) require(r, c int) {
	if m.Rows != r || m.Cols != c || r|c < 0 {
		panic("dense: shapes do not fit")
	}
	if r > 0 && c > 0 && (m.Stride < 0 || (r > 1 && m.Stride < c) || len(m.Data) < (r-1)*m.Stride+c) {
		panic("dense: the stride or the data is too short")
	}
}

// from returns the storage from element (i, j) on.
func (m *Matrix) from(i, j int) []float64 { return m.Data[i*m.Stride+j:] }
