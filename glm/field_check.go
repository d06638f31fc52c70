package glm

import (
	"fmt"
	"slices"

	"github.com/geohier/geohier/internal/fault"
)

// mostDense keeps the six matrices of each of four chains within 5 GB.
const mostDense = 5000

func (f Field) check(records int) error {
	outside := func(i int) bool { return i < 0 || i >= f.Size }
	switch {
	case (f.Precision == nil) == (f.Covariance == nil):
		return fmt.Errorf("needs one of Precision and Covariance")
	case f.Size < 1:
		return fmt.Errorf("has no values")
	case f.Loadings == nil && f.Size != records:
		return fmt.Errorf("has %d values for %d records; give it Loadings", f.Size, records)
	case f.Covariance != nil && f.Size > mostDense:
		return fault.TooLarge("has %d values, and a dense covariance can have %d; use a sparse precision", f.Size, mostDense)
	}
	for _, l := range f.Loadings {
		if outside(l.Index) || l.Record < 0 || l.Record >= records || !isFinite(l.Weight) {
			return fmt.Errorf("has the loading %+v, but there are %d records and %d values", l, records, f.Size)
		}
	}
	if p := f.Precision; p != nil {
		if p.Fill == nil || len(p.Rows) != len(p.Cols) || slices.ContainsFunc(p.Rows, outside) || slices.ContainsFunc(p.Cols, outside) {
			return fmt.Errorf("needs a Precision with Fill, and with equally many Rows and Cols from 0 to %d", f.Size-1)
		}
		for _, set := range p.SumToZero {
			if len(set) == 0 || slices.ContainsFunc(set, outside) {
				return fmt.Errorf("has a SumToZero set that is empty or not within 0 to %d", f.Size-1)
			}
		}
	}
	return nil
}
