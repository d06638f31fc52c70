package car

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/fault"
)

const (
	// mostDense is the side of the largest dense block, of 200 MB.
	mostDense = 5000
	// worstCondition is where a factor's smallest pivots have three digits left.
	worstCondition = 1e13
)

// gaussian is what a CAR and a SAR share: Y = M Y + ε has mean zero and a sparse precision.
type gaussian struct {
	coefficients *matrix   // M
	noise        []float64 // the variances of ε
	*joint
}

// joint is the distribution of Y, however it was stated.
type joint struct {
	precision *matrix
	logDet    float64
	variances []float64

	solving sync.Mutex // the factor has one workspace
	factor  *pencilFactor
}

// newJoint factorises a pencil at λ = 1. It returns nil if that is not positive
// definite, or is singular to rounding.
func newJoint(p *pencil) (*joint, error) {
	analysed, err := p.analyse()
	if err != nil {
		return nil, err
	}
	factor := analysed.newFactor()
	if !factor.moveTo(1) {
		return nil, nil
	}
	d := &joint{factor: factor, logDet: factor.LogDet(), variances: make([]float64, p.size)}
	factor.InverseDiagonal(d.variances)
	if condition := weightedDot(d.variances, factor.values, ones(p.size)); !(condition < worstCondition) {
		return nil, nil
	}
	var entries []entry
	for e, v := range factor.values {
		entries = append(entries, entry{p.rows[e], p.cols[e], v})
		if e >= p.size {
			entries = append(entries, entry{p.cols[e], p.rows[e], v})
		}
	}
	d.precision = assemble(p.size, entries)
	return d, nil
}

// checkedGaussian copies and checks the two parts of an autoregression, and returns the precisions of ε too.
func checkedGaussian(name string, coefficients mat.Matrix, variances []float64) (g gaussian, precision []float64, err error) {
	if g.coefficients, err = copyLinks(name, coefficients); err != nil {
		return g, nil, err
	}
	if err := checkPositive("variances", variances, g.coefficients.size(), nil); err != nil {
		return g, nil, err
	}
	g.noise = slices.Clone(variances)
	for _, v := range variances {
		precision = append(precision, 1/v)
	}
	return g, precision, nil
}

// Len returns the number of areas.
func (g *gaussian) Len() int { return len(g.noise) }

// Coefficients returns B for a CAR and C for a SAR. It is sparse, and a [mat.NonZeroDoer].
func (g *gaussian) Coefficients() mat.Matrix { return g.coefficients }

// NoiseVariances returns the variances of ε: the diagonal of Δ for a CAR, and of D for a SAR.
func (g *gaussian) NoiseVariances() []float64 { return slices.Clone(g.noise) }

// Precision returns the inverse of the covariance of Y. It is sparse, and a [mat.NonZeroDoer].
func (g *gaussian) Precision() mat.Symmetric { return symmetricMatrix{g.precision} }

// Variances returns the marginal variance of Y in each area.
func (g *gaussian) Variances() []float64 { return slices.Clone(g.variances) }

// Covariance returns the covariance of Y among the given areas, or among all if
// none is given. The result is dense, so there may be at most 5,000.
func (g *gaussian) Covariance(areas ...int) (*mat.SymDense, error) {
	block, err := g.block(areas, func(i, j int, column []float64) float64 { return column[i] })
	if err != nil {
		return nil, err
	}
	return mat.NewSymDense(block.RawMatrix().Rows, block.RawMatrix().Data), nil
}

// block returns element(i, j, column j of the covariance) for each pair of the areas.
func (g *gaussian) block(areas []int, element func(i, j int, column []float64) float64) (*mat.Dense, error) {
	n := g.Len()
	if len(areas) == 0 {
		areas = make([]int, n)
		for i := range areas {
			areas[i] = i
		}
	}
	if len(areas) > mostDense {
		return nil, fault.TooLarge("car: a dense covariance can have %d areas; name fewer, or use Variances or Precision", mostDense)
	}
	if k := slices.IndexFunc(areas, func(i int) bool { return i < 0 || i >= n }); k >= 0 {
		return nil, fault.Input("car: there is no area %d; the areas run from 0 to %d", areas[k], n-1)
	}
	g.solving.Lock()
	defer g.solving.Unlock()
	block, column := mat.NewDense(len(areas), len(areas), nil), make([]float64, n)
	for c, j := range areas {
		clear(column)
		column[j] = 1
		g.factor.Solve(column)
		for r, i := range areas {
			block.Set(r, c, element(i, j, column))
		}
	}
	return block, nil
}

// LogDensity returns the log density of Y at y, with all constants.
func (g *gaussian) LogDensity(y []float64) (float64, error) {
	if err := checkFinite("y", y, g.Len(), nil); err != nil {
		return 0, err
	}
	squares := 0.0
	for i, v := range y {
		squares += v * g.precision.rowDot(i, y)
	}
	return (g.logDet - squares - float64(len(y))*math.Log(2*math.Pi)) / 2, nil
}

// Rand returns an exact draw of Y. A nil rng is the global generator.
func (g *gaussian) Rand(rng *rand.Rand) []float64 {
	normal := rand.NormFloat64
	if rng != nil {
		normal = rng.NormFloat64
	}
	z, y := make([]float64, g.Len()), make([]float64, g.Len())
	for k := range z {
		z[k] = normal()
	}
	g.solving.Lock()
	defer g.solving.Unlock()
	g.factor.SolveLT(z)
	for k, i := range g.factor.symbolic.Order() {
		y[i] = z[k]
	}
	return y
}
