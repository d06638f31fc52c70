package car

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/fault"
)

// matrix is a square sparse matrix, stored by rows. It never changes.
type matrix struct {
	start []int // row i owns index[start[i]:start[i+1]]
	index []int // ascending within a row
	value []float64
}

type entry struct {
	row, col int
	value    float64
}

// assemble sums the entries at each place, and drops zeros. It sorts its argument.
func assemble(n int, entries []entry) *matrix {
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(a.row-b.row, a.col-b.col) })
	m := &matrix{start: make([]int, n+1)}
	for i := range n {
		for len(entries) > 0 && entries[0].row == i {
			j, sum := entries[0].col, 0.0
			for ; len(entries) > 0 && entries[0].row == i && entries[0].col == j; entries = entries[1:] {
				sum += entries[0].value
			}
			if sum != 0 {
				m.index, m.value = append(m.index, j), append(m.value, sum)
			}
		}
		m.start[i+1] = len(m.index)
	}
	return m
}

// copyLinks copies a matrix that must be square and finite, with a zero diagonal.
func copyLinks(name string, source mat.Matrix) (*matrix, error) {
	if source == nil {
		return nil, fault.Input("car: %s is not set", name)
	}
	n, cols := source.Dims()
	if n != cols || n == 0 {
		return nil, fault.Input("car: %s is %d × %d; it must be square, with a row an area", name, n, cols)
	}
	var entries []entry
	eachNonZero(source, func(i, j int, v float64) { entries = append(entries, entry{i, j, v}) })
	for _, e := range entries {
		if !isFinite(e.value) {
			return nil, fault.Input("car: %s is %v in row %d, column %d; it must be finite", name, e.value, e.row+1, e.col+1)
		}
		if e.row == e.col && e.value != 0 {
			return nil, fault.Input("car: %s is %v on the diagonal in row %d; no area is its own neighbour, so set it to 0", name, e.value, e.row+1)
		}
	}
	return assemble(n, entries), nil
}

func eachNonZero(m mat.Matrix, visit func(i, j int, v float64)) {
	switch m := m.(type) {
	case mat.NonZeroDoer:
		m.DoNonZero(visit)
	case mat.Untransposer:
		eachNonZero(m.Untranspose(), func(i, j int, v float64) { visit(j, i, v) })
	default:
		rows, cols := m.Dims()
		for i := range rows {
			for j := range cols {
				if v := m.At(i, j); v != 0 {
					visit(i, j, v)
				}
			}
		}
	}
}

func (m *matrix) size() int { return max(len(m.start)-1, 0) }

func (m *matrix) row(i int) (index []int, value []float64) {
	return m.index[m.start[i]:m.start[i+1]], m.value[m.start[i]:m.start[i+1]]
}

func (m *matrix) Dims() (rows, cols int) { return m.size(), m.size() }

func (m *matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

func (m *matrix) At(i, j int) float64 {
	if min(i, j) < 0 || max(i, j) >= m.size() {
		panic(mat.ErrIndexOutOfRange) // as mat.Matrix requires
	}
	index, value := m.row(i)
	if k, found := slices.BinarySearch(index, j); found {
		return value[k]
	}
	return 0
}

func (m *matrix) DoNonZero(visit func(i, j int, v float64)) {
	for i := range m.size() {
		index, value := m.row(i)
		for k, j := range index {
			visit(i, j, value[k])
		}
	}
}

// rowDot returns element i of M x.
func (m *matrix) rowDot(i int, x []float64) (sum float64) {
	index, value := m.row(i)
	for k, j := range index {
		sum += value[k] * x[j]
	}
	return sum
}

// times returns M x.
func (m *matrix) times(x []float64) []float64 {
	product := make([]float64, len(x))
	for i := range product {
		product[i] = m.rowDot(i, x)
	}
	return product
}

func (m *matrix) rowSums() []float64 { return m.times(ones(m.size())) }

// mapped replaces each stored value, and drops those that become zero.
func (m *matrix) mapped(replace func(i, j int, v float64) float64) *matrix {
	result := &matrix{make([]int, len(m.start)), make([]int, 0, len(m.index)), make([]float64, 0, len(m.index))}
	for i := range m.size() {
		index, value := m.row(i)
		for k, j := range index {
			if v := replace(i, j, value[k]); v != 0 {
				result.index, result.value = append(result.index, j), append(result.value, v)
			}
		}
		result.start[i+1] = len(result.index)
	}
	return result
}

func (m *matrix) rowStandardised() *matrix {
	sums := m.rowSums()
	return m.mapped(func(i, _ int, v float64) float64 { return v / sums[i] })
}

func (m *matrix) transposed() *matrix {
	t := &matrix{make([]int, len(m.start)), make([]int, len(m.index)), make([]float64, len(m.index))}
	for _, j := range m.index {
		t.start[j+1]++
	}
	for j := range m.size() {
		t.start[j+1] += t.start[j]
	}
	next := slices.Clone(t.start)
	m.DoNonZero(func(i, j int, v float64) {
		t.index[next[j]], t.value[next[j]] = i, v
		next[j]++
	})
	return t
}

// symmetricPart returns (M + Mᵀ)/2.
func (m *matrix) symmetricPart() *matrix {
	entries := make([]entry, 0, 2*len(m.index))
	m.DoNonZero(func(i, j int, v float64) { entries = append(entries, entry{i, j, v / 2}, entry{j, i, v / 2}) })
	return assemble(m.size(), entries)
}

// selected returns the given rows and columns, in the given order.
func (m *matrix) selected(areas []int) *matrix {
	place := placesOf(areas, m.size())
	var entries []entry
	m.DoNonZero(func(i, j int, v float64) {
		if place[i] >= 0 && place[j] >= 0 {
			entries = append(entries, entry{place[i], place[j], v})
		}
	})
	return assemble(len(areas), entries)
}

// symmetricMatrix is a matrix that holds both its triangles.
type symmetricMatrix struct{ *matrix }

func (m symmetricMatrix) SymmetricDim() int { return m.size() }

func (m symmetricMatrix) T() mat.Matrix { return m }
