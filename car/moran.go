package car

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/stream"
)

// Statistic is Moran's I or Geary's C, with three tests of no autocorrelation.
type Statistic struct {
	Name  string
	Value float64
	// Normality has the exact moments for independent normal errors.
	Normality Null
	// Randomisation has the exact moments over all arrangements of the data. For
	// the residuals of a regression it is Normality, corrected for their kurtosis.
	Randomisation Null
	// Permutation is from random arrangements of the residuals, each regressed on
	// the design again. It is all NaN if there were none.
	Permutation Null
}

// String gives the value and the tests, in one line.
func (s Statistic) String() string {
	text := fmt.Sprintf("%s = %.4f, expected %.4f; p = %.2g (normality), %.2g (randomisation)", s.Name, s.Value, s.Normality.Mean, s.Normality.P, s.Randomisation.P)
	if !math.IsNaN(s.Permutation.P) {
		text += fmt.Sprintf(", %.2g (permutation)", s.Permutation.P)
	}
	return text
}

// Moran returns Moran's I, which is high when neighbours are alike. For n residuals e,
//
//	I = n ΣΣ W[i,j] e[i] e[j] / (ΣΣ W[i,j] Σ e[i]²).
func (a Autocorrelation) Moran(ctx context.Context) (Statistic, error) {
	m, err := a.prepare()
	if err != nil {
		return Statistic{}, err
	}
	n := len(m.areas)
	scale := float64(n) / floats.Sum(m.links.value)
	return a.test(ctx, "Moran's I", 1, m, m.quadraticForm(scale, make([]float64, n)))
}

// Geary returns Geary's C, which is below 1 when neighbours are alike. For n residuals e,
//
//	C = (n − 1) ΣΣ W[i,j] (e[i] − e[j])² / (2 ΣΣ W[i,j] Σ e[i]²).
func (a Autocorrelation) Geary(ctx context.Context) (Statistic, error) {
	m, err := a.prepare()
	if err != nil {
		return Statistic{}, err
	}
	scale, diagonal := float64(len(m.areas)-1)/floats.Sum(m.links.value), m.links.rowSums()
	floats.Add(diagonal, m.links.transposed().rowSums())
	floats.Scale(scale/2, diagonal)
	return a.test(ctx, "Geary's C", -1, m, m.quadraticForm(-scale, diagonal))
}

// quadraticForm is the symmetric K of a statistic eᵀKe / eᵀe.
type quadraticForm struct {
	diagonal []float64
	rest     *matrix
}

func (m *residualMap) quadraticForm(scale float64, diagonal []float64) quadraticForm {
	rest := m.links.symmetricPart()
	floats.Scale(scale, rest.value)
	return quadraticForm{diagonal, rest}
}

func (k quadraticForm) at(e []float64) (sum float64) {
	for i, v := range e {
		sum += v * (k.diagonal[i]*v + k.rest.rowDot(i, e))
	}
	return sum
}

// traces returns the statistic's mean μ and, for B = M(K − μI)M where M projects
// out the basis, the sums of squares of all of B and of its diagonal.
func (k quadraticForm) traces(basis [][]float64) (mean, squares, diagonalSquares float64) {
	mean = floats.Sum(k.diagonal)
	for _, unit := range basis {
		mean -= k.at(unit)
	}
	mean /= float64(len(k.diagonal) - len(basis))
	centred := slices.Clone(k.diagonal)
	floats.AddConst(-mean, centred)
	whole := floats.Dot(centred, centred) + floats.Dot(k.rest.value, k.rest.value)
	squares, diagonal := whole, slices.Clone(centred)
	for _, unit := range basis {
		image := k.rest.times(unit)
		for i, u := range unit {
			image[i] += centred[i] * u
		}
		outside := slices.Clone(image)
		projectOut(basis, outside)
		squares -= floats.Dot(image, image) + floats.Dot(outside, outside)
		for i, u := range unit {
			diagonal[i] -= u * (image[i] + outside[i])
		}
	}
	if squares < 1e-11*whole {
		squares = 0
	}
	return mean, squares, floats.Dot(diagonal, diagonal)
}

func (a Autocorrelation) test(ctx context.Context, name string, sign float64, m *residualMap, k quadraticForm) (Statistic, error) {
	mean, squares, diagonalSquares := k.traces(m.basis)
	if squares == 0 {
		return Statistic{}, fault.Input("car: %s is the same for any Y, as when all areas are neighbours; use fewer links", name)
	}
	n, df, fourth := float64(len(m.areas)), float64(len(m.areas)-len(m.basis)), 0.0
	for _, e := range m.residuals {
		fourth += e * e * e * e
	}
	variance := 2 * squares / (df * (df + 2))
	// The variance of a permuted quadratic form with zero trace, over that for normal data.
	kurtosis := 1 + (n*(n+1)*diagonalSquares/(2*squares)-(n-1))*(n*(n+1)*fourth-3*(n-1))/(n*(n-2)*(n-3))
	if kurtosis < 1e-11 {
		kurtosis = 0
	}
	o := observed{k.at(m.residuals), sign, a.Alternative}
	s := Statistic{name, o.value, o.against(mean, variance), o.against(mean, variance*kurtosis), unknownNull()}
	if a.Permutations == 0 {
		return s, ctx.Err()
	}
	permuted, scratch := make([]float64, a.Permutations), make([][]float64, parallel.Workers(a.Workers))
	err := parallel.For(ctx, a.Workers, a.Permutations, func(worker, draw int) error {
		e := append(scratch[worker][:0], m.residuals...)
		scratch[worker] = e
		// An arrangement that the design fits exactly has no statistic, and is drawn again.
		for rng := stream.New(a.Seed, uint64(draw)); ; copy(e, m.residuals) {
			rng.Shuffle(len(e), func(i, j int) { e[i], e[j] = e[j], e[i] })
			projectOut(m.basis, e)
			if left := floats.Dot(e, e); !isRounding(left, 1) {
				permuted[draw] = k.at(e) / left
				return nil
			}
		}
	})
	if err != nil {
		return Statistic{}, err
	}
	s.Permutation = o.among(permuted)
	return s, nil
}
