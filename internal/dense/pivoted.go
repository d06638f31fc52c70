package dense

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// PivotedRoot returns a new R, with as few rows as it needs, such that RᵀR is the
// positive semi-definite A to within tolerance times A's largest entry. It is
// Cholesky's method, taking next the row with the most variance left.
func PivotedRoot(a Matrix, tolerance float64) Matrix {
	n := a.Rows
	root, left, column := Matrix{Cols: n, Stride: n}, make([]float64, n), make([]float64, n)
	for i := range left {
		left[i] = max(a.At(i, i), 0)
	}
	for negligible := tolerance * slices.Max(left); root.Rows < n; root.Rows++ {
		pivot := floats.MaxIdx(left)
		if !(left[pivot] > negligible) {
			break
		}
		for j := range n {
			root.Data = append(root.Data, a.At(max(pivot, j), min(pivot, j)))
		}
		for k := range root.Rows {
			column[k] = root.At(k, pivot)
		}
		row, sd := root.Data[root.Rows*n:], math.Sqrt(left[pivot])
		MulVec(true, -1, root, column[:root.Rows], 1, row)
		for j := range row {
			most := math.Sqrt(left[j]) // rounding must not take a correlation past 1
			row[j] = min(max(row[j]/sd, -most), most)
			left[j] = max(left[j]-row[j]*row[j], 0)
		}
		row[pivot], left[pivot] = sd, 0
	}
	return root
}
