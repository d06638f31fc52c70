package gp_test

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/posteriorcheck"
)

// textbook is a model with an exponential kernel, written with whole matrices.
type textbook struct {
	survey                   survey
	all, observed            *mat.Dense // loadings
	x                        *mat.Dense
	response                 *mat.VecDense
	known                    []float64
	priorMean, priorVariance float64 // of each coefficient, for Bayesian answers
}

func newTextbook(s survey, m gp.Marginal) *textbook {
	records := len(m.Y)
	b := &textbook{survey: s, all: mat.NewDense(records, len(s.east), nil)}
	for _, l := range m.Loadings {
		b.all.Set(l.Record, l.Index, b.all.At(l.Record, l.Index)+l.Weight)
	}
	design := orPanic(m.Design.Matrix(records))
	var loadings, x, response []float64
	for i, y := range m.Y {
		if m.Loadings == nil {
			b.all.Set(i, i, 1)
		}
		if math.IsNaN(y) {
			continue
		}
		known := 0.0
		if m.ErrorVariances != nil {
			known = m.ErrorVariances[i]
		}
		if m.Offset != nil {
			y -= m.Offset[i]
		}
		loadings, x = append(loadings, b.all.RawRowView(i)...), append(x, design.RawRowView(i)...)
		response, b.known = append(response, y), append(b.known, known)
	}
	n := len(response)
	b.observed, b.x, b.response = mat.NewDense(n, len(s.east), loadings), mat.NewDense(n, len(x)/n, x), mat.NewVecDense(n, response)
	return b
}

func matrixProduct(factors ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(factors...)
	return &product
}

func matrixInverse(a mat.Matrix) *mat.Dense {
	var inverse mat.Dense
	if err := inverse.Inverse(a); err != nil {
		panic(err)
	}
	return &inverse
}

func matrixLogDet(a mat.Matrix) float64 {
	logDet, _ := mat.LogDet(a)
	return logDet
}

func (b *textbook) sigma(variance, scale, nugget float64) *mat.Dense {
	sigma := matrixProduct(b.observed, b.survey.exponentialMatrix(variance, scale), b.observed.T())
	for i, known := range b.known {
		sigma.Set(i, i, sigma.At(i, i)+nugget+known)
	}
	return sigma
}

// likelihood returns the log-likelihood at the best β, that β and its covariance.
func (b *textbook) likelihood(method gp.Method, variance, scale, nugget float64) (value float64, beta, covariance *mat.Dense) {
	sigma := b.sigma(variance, scale, nugget)
	precision := matrixInverse(sigma)
	covariance = matrixInverse(matrixProduct(b.x.T(), precision, b.x))
	beta = matrixProduct(covariance, b.x.T(), precision, b.response)
	residual := matrixProduct(b.x, beta)
	residual.Sub(b.response, residual)
	n, p := b.x.Dims()
	value = -(float64(n)*math.Log(2*math.Pi) + matrixLogDet(sigma) + matrixProduct(residual.T(), precision, residual).At(0, 0)) / 2
	if method == gp.REML {
		value += (float64(p)*math.Log(2*math.Pi) + matrixLogDet(covariance) + matrixLogDet(matrixProduct(b.x.T(), b.x))) / 2
	}
	return value, beta, covariance
}

// gridPoint is a node of a quadrature rule, with its log prior mass.
type gridPoint struct{ value, logMass float64 }

// posterior sums over a grid, for the moments of the covariance parameters, of the
// slope, and of the process at the first and the last record.
func (b *textbook) posterior(variances, ranges, nuggets []gridPoint, lastName string) []posteriorcheck.Moments {
	names := []string{"variance", "range", "nugget", "x", "process[1]", lastName}
	first, second, total := make([]float64, len(names)), make([]float64, len(names)), 0.0
	n := b.response.Len()
	records, _ := b.all.Dims()
	trend, residual := matrixProduct(b.x, b.x.T()), mat.NewVecDense(n, nil)
	for i := range n {
		residual.SetVec(i, b.response.AtVec(i)-b.priorMean*mat.Sum(b.x.RowView(i)))
	}
	marginal := mat.NewSymDense(n, nil)
	var factor mat.Cholesky
	var solved, cross mat.VecDense
	for _, r := range ranges {
		c := b.survey.exponentialMatrix(1, r.value)
		within, across, among := matrixProduct(b.observed, c, b.observed.T()), matrixProduct(b.all, c, b.observed.T()), matrixProduct(b.all, c, b.all.T())
		for _, v := range variances {
			for _, e := range nuggets {
				for i := range n {
					for j := range i + 1 {
						marginal.SetSym(i, j, v.value*within.At(i, j)+b.priorVariance*trend.At(i, j))
					}
					marginal.SetSym(i, i, marginal.At(i, i)+e.value+b.known[i])
				}
				if !factor.Factorize(marginal) || factor.SolveVecTo(&solved, residual) != nil {
					panic("the covariance of the quadrature is singular")
				}
				weight := math.Exp(r.logMass + v.logMass + e.logMass - (factor.LogDet()+mat.Dot(&solved, residual))/2)
				total += weight
				add := func(k int, mean, variance float64) {
					first[k], second[k] = first[k]+weight*mean, second[k]+weight*(mean*mean+variance)
				}
				condition := func(k int, mean, variance, scale float64, with mat.Vector) {
					cross.ScaleVec(scale, with)
					_ = factor.SolveVecTo(&solved, &cross) // it has just succeeded
					add(k, mean+mat.Dot(&solved, residual), variance-mat.Dot(&solved, &cross))
				}
				add(0, v.value, 0)
				add(1, r.value, 0)
				add(2, e.value, 0)
				condition(3, b.priorMean, b.priorVariance, b.priorVariance, b.x.ColView(1))
				condition(4, 0, v.value*among.At(0, 0), v.value, across.RowView(0))
				condition(5, 0, v.value*among.At(records-1, records-1), v.value, across.RowView(records-1))
			}
		}
	}
	var moments []posteriorcheck.Moments
	for k, name := range names {
		mean := first[k] / total
		if variance := second[k]/total - mean*mean; variance > 1e-9 {
			moments = append(moments, posteriorcheck.Moments{Name: name, Mean: mean, SD: math.Sqrt(variance)})
		}
	}
	return moments
}

// withGaps gives a model an offset and known error variances, and hides its last response.
func withGaps(m gp.Marginal) gp.Marginal {
	y := make([]float64, len(m.Y))
	for i := range y {
		m.Offset, m.ErrorVariances = append(m.Offset, float64(i%5)), append(m.ErrorVariances, 0.1*float64(i%3))
		y[i] = m.Y[i] + m.Offset[i]
	}
	y[len(y)-1], m.ErrorVariances[len(y)-1] = math.NaN(), math.NaN()
	m.Y = y
	return m
}

// inBlocks averages the sites of each cell of a grid, and keeps some sites as records too.
func (s survey) inBlocks(side, points int) gp.Marginal {
	members := make([][]int, side*side)
	for i := range s.east {
		cell := int(s.east[i]*float64(side))*side + int(s.north[i]*float64(side))
		members[cell] = append(members[cell], i)
	}
	for i := range points {
		members = append(members, []int{i})
	}
	m := s.model()
	m.Y = nil
	var covariate []float64
	for _, sites := range members {
		y, x, weight := 0.0, 0.0, 1/float64(len(sites))
		for _, i := range sites {
			m.Loadings = append(m.Loadings, glm.Loading{Record: len(m.Y), Index: i, Weight: weight})
			y, x = y+weight*s.y[i], x+weight*s.covariate[i]
		}
		if sites != nil {
			m.Y, covariate = append(m.Y, y+0.4*math.Sin(float64(100*len(m.Y)*len(m.Y)))), append(covariate, x)
		}
	}
	m.Design = orPanic(glm.NewDesign(glm.Covariate("x", covariate)))
	return m
}
