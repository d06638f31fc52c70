package car

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/regress"
)

// Autocorrelation tests whether neighbouring areas are more alike than chance
// allows. It tests the least-squares residuals of Y on Design, so with the zero
// Design it tests Y itself. An island counts as an area with no link.
type Autocorrelation struct {
	Weights *Weights
	// Y has one value an area. An area with NaN is left out with its links, and
	// weights from RowStandardised are then standardised again.
	Y      []float64
	Design glm.Design
	// CaseWeights are relative precisions. The residuals are then those of
	// weighted least squares, times the roots of the weights. Nil means ones.
	CaseWeights []float64
	// IDs name the areas in messages, and match them to those of the weights. They may be nil.
	IDs []string
	// Alternative is by default TwoSided.
	Alternative Alternative
	// Permutations is their number. Zero means 999, and a negative number none.
	Permutations int
	Seed         uint64
	// Workers bounds the goroutines. Zero means every core.
	Workers int
}

// Alternative is the departure from independence that a test looks for.
type Alternative int

const (
	// TwoSided is either kind of autocorrelation.
	TwoSided Alternative = iota
	// Positive is neighbours that are alike.
	Positive
	// Negative is neighbours that differ.
	Negative
)

// Null compares a statistic with its distribution under no autocorrelation.
type Null struct {
	Mean, Variance float64
	// Z is the statistic's distance from Mean in standard deviations, signed so
	// that it is positive when neighbours are alike.
	Z float64
	// P is from the normal distribution of Z. For permutations it is the share of
	// them, with the data as one, that are as extreme; doubled if two-sided.
	P float64
}

func unknownNull() Null { return Null{math.NaN(), math.NaN(), math.NaN(), math.NaN()} }

func (a Alternative) pValue(upper, lower float64) float64 {
	switch a {
	case Positive:
		return upper
	case Negative:
		return lower
	}
	return min(2*min(upper, lower), 1)
}

// observed is a statistic under test.
type observed struct {
	value float64
	// sign is 1 if the statistic rises as neighbours grow alike, and otherwise −1.
	sign        float64
	alternative Alternative
}

// against takes the statistic to be normal. One that cannot vary has Z = 0 and P = 1.
func (o observed) against(mean, variance float64) Null {
	if variance <= 0 {
		return Null{Mean: mean, P: 1}
	}
	z := o.sign * (o.value - mean) / math.Sqrt(variance)
	return Null{mean, variance, z, o.alternative.pValue(math.Erfc(z/math.Sqrt2)/2, math.Erfc(-z/math.Sqrt2)/2)}
}

// among ranks the statistic among its permuted values. Those within rounding of it are ties.
func (o observed) among(permuted []float64) Null {
	count := float64(len(permuted))
	mean, tie := floats.Sum(permuted)/count, 1e-10*floats.Norm(permuted, math.Inf(1))
	above, below, squares := 1.0, 1.0, 0.0
	for _, v := range permuted {
		excess := o.sign * (v - o.value)
		if excess >= -tie {
			above++
		}
		if excess <= tie {
			below++
		}
		squares += (v - mean) * (v - mean)
	}
	if squares <= count*tie*tie {
		squares = 0
	}
	null := o.against(mean, squares/max(count-1, 1))
	null.P = o.alternative.pValue(above/(count+1), below/(count+1))
	return null
}

// residualMap is the areas that have a value.
type residualMap struct {
	areas     []int
	links     *matrix
	basis     [][]float64 // orthonormal columns that span the design
	residuals []float64   // of length 1
}

func (a *Autocorrelation) prepare() (*residualMap, error) {
	const mostPermutations = 10_000_000
	if a.Alternative < TwoSided || a.Alternative > Negative {
		return nil, fault.Input("car: Alternative is %d; choose TwoSided, Positive or Negative", int(a.Alternative))
	}
	if a.Permutations = max(cmp.Or(a.Permutations, 999), 0); a.Permutations > mostPermutations {
		return nil, fault.TooLarge("car: Permutations is %d; the limit is %d", a.Permutations, mostPermutations)
	}
	data, err := Regression{Weights: a.Weights, Y: a.Y, Design: a.Design, CaseWeights: a.CaseWeights, IDs: a.IDs}.check()
	if err != nil {
		return nil, err
	}
	m := &residualMap{areas: data.observed, links: &data.weights.links, basis: regress.Columns(data.x, nil), residuals: picked(a.Y, data.observed)}
	if len(data.missing) > 0 {
		if m.links = m.links.selected(m.areas); data.weights.standardised {
			m.links = m.links.rowStandardised()
		}
	}
	if len(m.links.index) == 0 {
		return nil, fault.Input("car: no two areas with a value are neighbours; check Y and the graph")
	}
	roots := picked(data.caseWeights, m.areas)
	for k, weight := range roots {
		roots[k] = math.Sqrt(weight)
	}
	for j, column := range m.basis {
		m.basis[j] = picked(column, m.areas)
		floats.Mul(m.basis[j], roots)
	}
	regress.Orthonormalise(m.basis)
	floats.Mul(m.residuals, roots)
	whole := floats.Norm(m.residuals, 2)
	projectOut(m.basis, m.residuals)
	left := floats.Norm(m.residuals, 2)
	if left == 0 || isRounding(math.Pow(left/whole, 2), 1) {
		return nil, errExactFit()
	}
	floats.Scale(1/left, m.residuals)
	return m, nil
}
