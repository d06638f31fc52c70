// Package records checks the data of a Gaussian geostatistical model, and fills
// the covariances of records that are sites or weighted sums over sites.
//
// Its errors name no package: the caller puts its own name before them.
package records

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/regress"
)

// Data holds the fields of gp.Marginal that have the same names.
type Data struct {
	Sites          geo.Sites
	Loadings       []glm.Loading
	Y              []float64
	Design         glm.Design
	Offset         []float64
	Nugget         float64
	NuggetPrior    glm.ScalePrior
	NoNugget       bool
	ErrorVariances []float64
	IDs            []string
}

// Set is checked data. It is safe for concurrent reads.
type Set struct {
	// Data has its own copies of the slices, which are nil where they were.
	Data
	// Names are the design's, and Matrix has a row for every record. It is nil
	// if there are no columns.
	Names  []string
	Matrix *mat.Dense
	// Seen says which records have a response, and Observed lists them.
	Seen     []bool
	Observed []int
	// All is the support of every record, observed or not.
	All *Support

	// The rest has one entry or row for each of Observed.

	// Response is Y less Offset, and Known holds the error variances.
	Response, Known []float64
	X               dense.Matrix
	Support         *Support
}

// Check validates the data, the rank of the design included.
func Check(d Data) (*Set, error) {
	if err := d.checkLengths(); err != nil {
		return nil, err
	}
	if err := cmp.Or(d.checkNugget(), d.checkValues()); err != nil {
		return nil, err
	}
	d.Loadings, d.Y, d.Offset = slices.Clone(d.Loadings), slices.Clone(d.Y), slices.Clone(d.Offset)
	d.ErrorVariances, d.IDs = slices.Clone(d.ErrorVariances), slices.Clone(d.IDs)
	s := &Set{Data: d, Names: d.Design.Names(), Seen: make([]bool, len(d.Y))}
	for i, y := range d.Y {
		if s.Seen[i] = !math.IsNaN(y); s.Seen[i] {
			s.Observed = append(s.Observed, i)
			s.Response = append(s.Response, y-ValueOrZero(d.Offset, i))
			s.Known = append(s.Known, ValueOrZero(d.ErrorVariances, i))
		}
	}
	if s.Observed == nil {
		return nil, fault.Input("every value of Y is missing; give at least one response")
	}
	all, err := NewSupport(d.Sites, d.Loadings, len(d.Y), d.IDs)
	if err != nil {
		return nil, err
	}
	s.All, s.Support = all, all.Select(s.Observed)
	s.X = dense.New(len(s.Observed), len(s.Names))
	if len(s.Names) == 0 {
		return s, nil
	}
	if s.Matrix, err = d.Design.Matrix(len(d.Y)); err != nil {
		return nil, err
	}
	for k, i := range s.Observed {
		copy(s.X.Row(k), s.Matrix.RawRowView(i))
	}
	if err := regress.CheckRank(s.Matrix, s.Names, s.Seen); err != nil {
		return nil, err
	}
	return s, nil
}

// ValueOrZero returns values[i], or 0 if values is nil.
func ValueOrZero(values []float64, i int) float64 {
	if values == nil {
		return 0
	}
	return values[i]
}

func (d Data) checkLengths() error {
	n := len(d.Y)
	switch {
	case n == 0:
		return fault.Input("Y is empty; give one response a record")
	case d.Offset != nil && len(d.Offset) != n:
		return fault.Input("Offset has %d values for %d records; give one a record", len(d.Offset), n)
	case d.ErrorVariances != nil && len(d.ErrorVariances) != n:
		return fault.Input("ErrorVariances has %d values for %d records; give one a record", len(d.ErrorVariances), n)
	case d.IDs != nil && len(d.IDs) != n:
		return fault.Input("IDs has %d values for %d records; give one a record", len(d.IDs), n)
	}
	return nil
}

func (d Data) checkNugget() error {
	switch {
	case !(d.Nugget >= 0) || math.IsInf(d.Nugget, 0):
		return fault.Input("Nugget is %g; give a finite variance, or 0 to estimate it", d.Nugget)
	case d.NoNugget && (d.Nugget != 0 || !d.NuggetPrior.IsZero()):
		return fault.Input("NoNugget is set together with Nugget or NuggetPrior; set only one")
	case d.Nugget != 0 && !d.NuggetPrior.IsZero():
		return fault.Input("both Nugget and NuggetPrior are set; set the value to hold it or the prior to estimate it")
	}
	return nil
}

func (d Data) checkValues() error {
	for i, y := range d.Y {
		offset, known := ValueOrZero(d.Offset, i), ValueOrZero(d.ErrorVariances, i)
		switch {
		case math.IsInf(y, 0):
			return fault.Input("Y is %g at %s; it must be finite, or NaN if missing", y, fault.Record(d.IDs, i))
		case math.IsNaN(offset) || math.IsInf(offset, 0):
			return fault.Input("Offset is %g at %s; it must be finite", offset, fault.Record(d.IDs, i))
		case known < 0 || math.IsInf(known, 0) || math.IsNaN(known) && !math.IsNaN(y):
			return fault.Input("ErrorVariances is %g at %s; it must be finite and not negative", known, fault.Record(d.IDs, i))
		}
	}
	return nil
}

// CheckRepeats refuses two observed records that measure the same thing with no
// known error. Call it for a model without a nugget, in which they cannot differ.
func (s *Set) CheckRepeats() error {
	first := map[string]int{}
	for k, i := range s.Observed {
		if s.Known[k] > 0 {
			continue
		}
		key := s.Support.key(k)
		if j, repeated := first[key]; repeated {
			return fault.Input("%s and %s are at the same place, which needs a nugget; allow one, give ErrorVariances, or average the repeats",
				fault.Record(s.IDs, j), fault.Record(s.IDs, i))
		}
		first[key] = i
	}
	return nil
}

// Singular explains a covariance matrix of the observed records whose
// factorisation failed at the given row.
func (s *Set) Singular(row int) error {
	return fault.Numerical("the covariance matrix is singular at %s: sites nearly coincide, the kernel is very smooth, "+
		"or other records determine this one; allow a nugget, or a larger one", fault.Record(s.IDs, s.Observed[row]))
}
