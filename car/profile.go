package car

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/bijection"
	"github.com/geohier/geohier/internal/regress"
)

// profile is a regression's log-likelihood as a function of λ alone.
//
// With A = I − λW, every form has a noise ε = Ay − Aμ that is linear in the
// coefficients, and Y has the precision Q/σ², where Q is PA for a CAR and AᵀPA
// for a SAR, with P diagonal. A missing y is integrated out by moving it to its
// conditional mean, and dividing by the determinant of the missing block of Q.
type profile struct {
	*areaData
	form  Form
	valid bijection.Interval

	links        *matrix   // W, rescaled for a CAR with case weights
	precision    []float64 // P
	logPrecision float64
	filter       *filter
	incoming     *matrix       // Wᵀ, if any y is missing
	block        *pencilFactor // of Q among the missing, if any

	// X = basis × root, with orthonormal columns in basis. The coefficients of
	// the basis are start − λ startLagged, plus a small correction.
	basis              [][]float64
	root               *mat.TriDense
	start, startLagged []float64
	filled             []float64 // y, with a guess where it is missing
	// columns has one for each coefficient, and then the response's.
	columns []column
	scratch []float64
}

// column is a term of the noise, which is plain − λ lagged.
type column struct {
	plain, lagged []float64 // a nil lagged is zero
	// noise is at the latest λ, after taking shift from the missing values.
	noise, shift []float64
}

// point is the best fit at one λ.
type point struct {
	lambda, logLikelihood, variance float64
	logDet                          float64   // of A
	coefficients                    []float64 // of the basis
	gram                            mat.Cholesky
	predicted                       []float64
}

func newProfile(form Form, data *areaData, valid bijection.Interval) (p *profile, err error) {
	p = &profile{areaData: data, form: form, valid: valid, links: &data.weights.links, precision: data.caseWeights}
	if form == CARError {
		c := data.caseWeights
		p.links = p.links.mapped(func(i, j int, v float64) float64 { return v * math.Sqrt(c[j]/c[i]) })
		p.precision = floats.MulTo(make([]float64, len(c)), c, data.weights.balance)
	}
	p.logPrecision = sumOfLogs(p.precision)
	if p.filter, err = data.weights.newFilter(); err != nil {
		return nil, err
	}
	p.setColumns()
	if len(p.missing) == 0 {
		return p, nil
	}
	whole, err := p.pencil()
	if err != nil {
		return nil, err
	}
	block, err := whole.selected(p.missing).analyse()
	if err != nil {
		return nil, err
	}
	p.block, p.incoming = block.newFactor(), p.links.transposed()
	return p, nil
}

// pencil returns Q.
func (p *profile) pencil() (*pencil, error) {
	if p.form == CARError {
		return conditionalPencil(p.links, p.precision), nil
	}
	return simultaneousPencil(p.links, p.precision)
}

// filters is the number of times that A stands in Q.
func (p *profile) filters() float64 {
	if p.form == CARError {
		return 1
	}
	return 2
}

// setColumns takes least squares out first, so that large means cost no digits.
func (p *profile) setColumns() {
	mean := 0.0
	for _, i := range p.observed {
		mean += (p.y[i] - p.offset[i]) / float64(len(p.observed))
	}
	p.filled = slices.Clone(p.y)
	for _, i := range p.missing {
		p.filled[i] = mean + p.offset[i]
	}
	p.basis = regress.Columns(p.x, nil)
	p.root = regress.Orthonormalise(p.basis)
	response := floats.SubTo(make([]float64, len(p.y)), p.filled, p.offset)
	p.start, p.startLagged = projectOut(p.basis, response), make([]float64, len(p.basis))
	for _, plain := range append(slices.Clone(p.basis), response) {
		c := column{plain: plain, noise: make([]float64, len(p.y)), shift: make([]float64, len(p.missing))}
		if p.form != SARLag {
			c.lagged = p.links.times(plain)
		}
		p.columns = append(p.columns, c)
	}
	if p.form == SARLag {
		p.response().lagged = p.links.times(p.filled)
		p.startLagged = projectOut(p.basis, p.response().lagged)
	}
}

// projectOut removes from x its parts along orthonormal columns, and returns their sizes.
func projectOut(basis [][]float64, x []float64) []float64 {
	parts := make([]float64, len(basis))
	for range 2 {
		for j, unit := range basis {
			part := floats.Dot(unit, x)
			floats.AddScaled(x, -part, unit)
			parts[j] += part
		}
	}
	return parts
}

func (p *profile) response() *column { return &p.columns[len(p.basis)] }

// at returns the best fit at lambda, or nil where rounding defeats it. It leaves
// the fit's residual noise in the response's column.
func (p *profile) at(lambda float64) *point {
	if !p.filter.moveTo(lambda) || p.block != nil && !p.block.moveTo(lambda) {
		return nil
	}
	for _, c := range p.columns {
		p.setNoise(c, lambda)
	}
	count, response := len(p.basis), p.response()
	gram, moments := mat.NewSymDense(count, nil), mat.NewVecDense(count, nil)
	for j, c := range p.columns[:count] {
		for k := range j + 1 {
			gram.SetSym(k, j, p.product(c, p.columns[k]))
		}
		moments.SetVec(j, p.product(c, *response))
	}
	fit := &point{lambda: lambda, logDet: p.filter.logDet(), coefficients: make([]float64, count)}
	if !fit.gram.Factorize(gram) || fit.gram.SolveVecTo(mat.NewVecDense(count, fit.coefficients), moments) != nil {
		return nil
	}
	squares := p.takeOut(fit.coefficients)
	for j := range fit.coefficients {
		fit.coefficients[j] += p.start[j] - lambda*p.startLagged[j]
	}
	n, logDet := float64(len(p.observed)), p.logPrecision+p.filters()*fit.logDet
	if p.block != nil {
		logDet -= p.block.LogDet()
		fit.predicted = picked(p.filled, p.missing)
		floats.Sub(fit.predicted, response.shift)
	}
	fit.variance = max(squares/n, math.SmallestNonzeroFloat64)
	fit.logLikelihood = (logDet - n*(1+math.Log(2*math.Pi)+math.Log(fit.variance))) / 2
	return fit
}

// takeOut turns the response's noise and shift into the residual's, and returns its squared length.
func (p *profile) takeOut(corrections []float64) float64 {
	residual := *p.response()
	for j, correction := range corrections {
		floats.AddScaled(residual.noise, -correction, p.columns[j].noise)
		floats.AddScaled(residual.shift, -correction, p.columns[j].shift)
	}
	if p.form == CARError {
		p.scratch = append(p.scratch[:0], residual.plain...)
		residual.plain = p.scratch
		for j, correction := range corrections {
			floats.AddScaled(residual.plain, -correction, p.basis[j])
		}
		for k, i := range p.missing {
			residual.plain[i] -= residual.shift[k]
		}
	}
	return p.product(residual, residual)
}

// product is the inner product under the precision of the observed areas.
func (p *profile) product(a, b column) float64 {
	if p.form == CARError {
		return weightedDot(p.precision, a.plain, b.noise)
	}
	return weightedDot(p.precision, a.noise, b.noise)
}

func (p *profile) setNoise(c column, lambda float64) {
	if c.lagged == nil {
		copy(c.noise, c.plain)
	} else {
		floats.AddScaledTo(c.noise, c.plain, -lambda, c.lagged)
	}
	if p.block == nil {
		return
	}
	for k, i := range p.missing {
		c.shift[k] = p.precision[i] * c.noise[i]
		if p.form != CARError {
			index, value := p.incoming.row(i)
			for at, j := range index {
				c.shift[k] -= lambda * value[at] * p.precision[j] * c.noise[j]
			}
		}
	}
	p.block.Solve(c.shift)
	for k, i := range p.missing {
		c.noise[i] -= c.shift[k]
		index, value := p.incoming.row(i)
		for at, j := range index {
			c.noise[j] += lambda * value[at] * c.shift[k]
		}
	}
}

// trend returns the mean of Y at a point.
func (p *profile) trend(fit *point) []float64 {
	mean := slices.Clone(p.offset)
	for j, unit := range p.basis {
		floats.AddScaled(mean, fit.coefficients[j], unit)
	}
	if p.form == SARLag && p.filter.moveTo(fit.lambda) {
		return p.filter.solve(mean)
	}
	return mean
}
