// Package regress holds the least-squares tools that all regressions share.
package regress

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Columns copies the columns of x, keeping the rows in use. Nil uses every row.
func Columns(x *mat.Dense, use []bool) [][]float64 {
	rows, count := x.Dims()
	columns := make([][]float64, count)
	for j := range columns {
		columns[j] = make([]float64, 0, rows)
		for i := range rows {
			if use == nil || use[i] {
				columns[j] = append(columns[j], x.At(i, j))
			}
		}
	}
	return columns
}

// Orthonormalise overwrites the columns with Q of their thin QR factorisation
// and returns R. A column with nothing left of it gets 0 on the diagonal.
func Orthonormalise(columns [][]float64) *mat.TriDense {
	r := mat.NewTriDense(len(columns), mat.Upper, nil)
	for j, column := range columns {
		// The second pass of Gram-Schmidt removes what rounding left from the first.
		for range 2 {
			for k, earlier := range columns[:j] {
				overlap := floats.Dot(earlier, column)
				floats.AddScaled(column, -overlap, earlier)
				r.SetTri(k, j, r.At(k, j)+overlap)
			}
		}
		r.SetTri(j, j, normalise(column))
	}
	return r
}

// normalise scales a column to length 1, unless it is zero, and returns its old length.
func normalise(column []float64) float64 {
	length := floats.Norm(column, 2)
	if length > 0 {
		for i := range column {
			column[i] /= length
		}
	}
	return length
}
