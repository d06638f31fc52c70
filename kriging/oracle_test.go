package kriging_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
)

func uniforms(rng *rand.Rand, n int) []float64 {
	return mapped(make([]float64, n), func(float64) float64 { return rng.Float64() })
}

func scatter(rng *rand.Rand, n int) geo.Sites {
	return must(geo.NewSites(uniforms(rng, n), uniforms(rng, n)))
}

// survey returns simulated records with a covariate, an offset, known errors and
// a missing response, and targets to go with them.
func survey(records, targets int) (gp.Marginal, kriging.Targets) {
	rng := stream.New(1)
	kernel, sites, x := gp.Exponential{Variance: 0.8, Range: 0.3}, scatter(rng, records), uniforms(rng, records)
	model := gp.Marginal{Sites: sites, Y: fieldAt(rng, sites, kernel), Design: must(glm.NewDesign(glm.Covariate("x", x))), Offset: uniforms(rng, records),
		Kernel: kernel, Nugget: 0.1, ErrorVariances: mapped(uniforms(rng, records), func(u float64) float64 { return u / 10 })}
	for i := range model.Y {
		model.Y[i] += 1 + 2*x[i] + model.Offset[i] + math.Sqrt(model.Nugget+model.ErrorVariances[i])*rng.NormFloat64()
	}
	model.Y[3] = math.NaN()
	return model, kriging.Targets{Sites: scatter(rng, targets), Design: must(model.Design.ForRecords(glm.Covariate("x", uniforms(rng, targets)))),
		Offset: uniforms(rng, targets), ErrorVariances: uniforms(rng, targets)}
}

// unknown frees the kernel and the nugget.
func unknown(model gp.Marginal) gp.Marginal {
	model.Kernel, model.Nugget = nil, 0
	return model
}

var surveyPosterior = sync.OnceValue(func() *gp.Posterior {
	model, _ := survey(40, 1)
	return must(unknown(model).Sample(context.Background(), mcmc.Options{Seed: 1, Draws: 500}))
})

func recordsOf(m gp.Marginal) kriging.Targets {
	return kriging.Targets{Sites: m.Sites, Loadings: m.Loadings, Design: m.Design, Offset: m.Offset, ErrorVariances: m.ErrorVariances}
}

// weightsOf has a row for each target and a column for each site.
func weightsOf(t kriging.Targets) *mat.Dense {
	w := mat.NewDense(t.Len(), t.Sites.Len(), nil)
	for i := 0; t.Loadings == nil && i < t.Len(); i++ {
		w.Set(i, i, 1)
	}
	for _, l := range t.Loadings {
		w.Set(l.Record, l.Index, w.At(l.Record, l.Index)+l.Weight)
	}
	return w
}

func product(factors ...mat.Matrix) *mat.Dense {
	var result mat.Dense
	result.Product(factors...)
	return &result
}

func inverse(a mat.Matrix) *mat.Dense {
	var result mat.Dense
	return must(&result, result.Inverse(a))
}

func covarianceOf(kernel gp.Exponential, a, b kriging.Targets) *mat.Dense {
	p, dim := a.Sites.Euclidean()
	q, _ := b.Sites.Euclidean()
	k := mat.NewDense(a.Sites.Len(), b.Sites.Len(), nil)
	k.Apply(func(i, j int, _ float64) float64 {
		squared := 0.0
		for axis := range dim {
			squared += square(p[i*dim+axis] - q[j*dim+axis])
		}
		return kernel.Variance * math.Exp(-math.Sqrt(squared)/kernel.Range)
	}, k)
	if a.Loadings == nil && b.Loadings == nil {
		return k
	}
	return product(weightsOf(a), k, weightsOf(b).T())
}

// rootOf returns the Cholesky factor of the kernel at the targets.
func rootOf(kernel gp.Exponential, t kriging.Targets) *mat.TriDense {
	var cholesky mat.Cholesky
	var root mat.TriDense
	if !cholesky.Factorize(mat.NewSymDense(t.Len(), covarianceOf(kernel, t, t).RawMatrix().Data)) {
		panic("not positive definite")
	}
	cholesky.LTo(&root)
	return &root
}

func drawFrom(rng *rand.Rand, root *mat.TriDense) []float64 {
	n, _ := root.Dims()
	z := mat.NewVecDense(n, mapped(make([]float64, n), func(float64) float64 { return rng.NormFloat64() }))
	z.MulVec(root, z)
	return z.RawVector().Data
}

func fieldAt(rng *rand.Rand, sites geo.Sites, kernel gp.Exponential) []float64 {
	return drawFrom(rng, rootOf(kernel, kriging.Targets{Sites: sites}))
}

// meanOf returns the design and the offset of each target.
func meanOf(t kriging.Targets) (x, offset *mat.Dense) {
	rows := t.Len()
	if t.BySite {
		rows = t.Sites.Len()
	}
	x, offset = must(t.Design.Matrix(rows)), mat.NewDense(rows, 1, slices.Clone(t.Offset))
	if t.BySite {
		return product(weightsOf(t), x), product(weightsOf(t), offset)
	}
	return x, offset
}

// textbook kriges the signal by explicit inverses. A nil beta is estimated.
func textbook(m gp.Marginal, t kriging.Targets, beta []float64) (mean []float64, covariance *mat.Dense) {
	kernel, data := m.Kernel.(gp.Exponential), recordsOf(m)
	k, cross := covarianceOf(kernel, data, data), covarianceOf(kernel, t, data)
	x, y := meanOf(data)
	for i, value := range m.Y {
		noise := m.Nugget
		if m.ErrorVariances != nil {
			noise += m.ErrorVariances[i]
		}
		if k.Set(i, i, k.At(i, i)+noise); math.IsNaN(value) {
			// The record is cut off from everything.
			zeros := make([]float64, max(len(m.Y), t.Len()))
			k.SetRow(i, zeros[:len(m.Y)])
			k.SetCol(i, zeros[:len(m.Y)])
			cross.SetCol(i, zeros[:t.Len()])
			clear(x.RawRowView(i))
			k.Set(i, i, 1)
			value = 0
		}
		y.Set(i, 0, value-y.At(i, 0))
	}
	precision := inverse(k)
	weights := product(cross, precision)
	gap, result := meanOf(t)
	gap.Sub(gap, product(weights, x))
	covariance = covarianceOf(kernel, t, t)
	covariance.Sub(covariance, product(weights, cross.T()))
	if beta == nil {
		doubt := inverse(product(x.T(), precision, x))
		beta = product(doubt, x.T(), precision, y).RawMatrix().Data
		covariance.Add(covariance, product(gap, doubt, gap.T()))
	}
	result.Add(result, product(weights, y))
	result.Add(result, product(gap, mat.NewDense(len(beta), 1, beta)))
	return result.RawMatrix().Data, covariance
}

func diagonalOf(a mat.Matrix) []float64 {
	n, _ := a.Dims()
	diagonal := make([]float64, n)
	for i := range diagonal {
		diagonal[i] = a.At(i, i)
	}
	return diagonal
}

// keeping returns the model with the responses of only some records.
func keeping(m gp.Marginal, keep func(record int) bool) gp.Marginal {
	m.Y = slices.Clone(m.Y)
	for i := range m.Y {
		if !keep(i) {
			m.Y[i] = math.NaN()
		}
	}
	return m
}

// quadrants are four blocks that tile the unit square.
func quadrants(nodes int) kriging.Blocks {
	regions := []geo.Region{rectangle(0, 0, 0.5, 0.5), rectangle(0.5, 0, 1, 0.5), rectangle(0, 0.5, 0.5, 1), rectangle(0.5, 0.5, 1, 1)}
	return must(kriging.NewBlocks(regions, kriging.BlockOptions{Nodes: nodes}))
}

// bySite gives blocks the covariate and offset of survey, at each of their sites.
func bySite(model gp.Marginal, blocks kriging.Blocks) kriging.Targets {
	rng, t := stream.New(2), blocks.Targets()
	t.BySite, t.Offset = true, uniforms(rng, t.Sites.Len())
	t.Design = must(model.Design.ForRecords(glm.Covariate("x", uniforms(rng, t.Sites.Len()))))
	return t
}
