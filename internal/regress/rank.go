package regress

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/fault"
)

const (
	// leastNovelty is the share of a column's variation that earlier columns must leave unexplained.
	leastNovelty = 1e-7
	// roundingNoise bounds the error of a combination of unit columns, per unit of coefficient.
	roundingNoise = 1e-13
)

// CheckRank returns an input error that names the collinear columns of x among
// the rows in use, if there are any. Nil uses every row. The verdict depends on
// neither the units of a column nor, after an intercept, its origin. The caller
// puts its package's name before the message.
func CheckRank(x *mat.Dense, names []string, use []bool) error {
	columns := Columns(x, use)
	if rows := len(columns[0]); rows < len(columns) {
		return fault.Input("the design has %d columns but only %d records have a response; add data or drop columns", len(columns), rows)
	}
	// variation is the length of a unit column, about its mean once a constant has been seen.
	variation := make([]float64, len(columns))
	centred := false
	for j, column := range columns {
		length := normalise(column)
		if length == 0 {
			return fault.Input("column %q is 0 in every record that has a response; drop it", names[j])
		}
		if math.IsNaN(length) || math.IsInf(length, 0) {
			return fault.Input("column %q is not finite; correct or rescale it", names[j])
		}
		variation[j] = 1
		if slices.Min(column) == slices.Max(column) {
			centred = true
		} else if centred {
			deviations := slices.Clone(column)
			floats.AddConst(-floats.Sum(column)/float64(len(column)), deviations)
			variation[j] = floats.Norm(deviations, 2)
		}
	}
	r := Orthonormalise(columns)
	for j := 1; j < len(columns); j++ {
		combination := mat.Col(nil, j, r)[:j]
		leading := r.RawTriangular()
		leading.N = j
		blas64.Trsv(blas.NoTrans, leading, blas64.Vector{N: j, Data: combination, Inc: 1})
		tolerance := leastNovelty*variation[j] + roundingNoise*(1+floats.Norm(combination, 1))
		if r.At(j, j) > tolerance {
			continue
		}
		var involved []string
		for k, coefficient := range combination {
			if math.Abs(coefficient)*variation[k] > 10*tolerance {
				involved = append(involved, names[k])
			}
		}
		return fault.Input("columns %s are collinear among the records that have a response; drop one of them", List(append(involved, names[j])))
	}
	return nil
}

// List quotes names for a message, and shortens a long list.
func List(names []string) string {
	const most = 8
	var quoted []string
	for _, name := range names {
		quoted = append(quoted, fmt.Sprintf("%q", name))
	}
	if len(quoted) > most {
		quoted = slices.Replace(quoted, most-2, len(quoted)-1, fmt.Sprintf("%d others", len(quoted)-most+1))
	}
	if last := len(quoted) - 1; last > 0 {
		return strings.Join(quoted[:last], ", ") + " and " + quoted[last]
	}
	return strings.Join(quoted, "")
}
