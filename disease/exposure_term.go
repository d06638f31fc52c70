package disease

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/latent"
	"github.com/geohier/geohier/mcmc"
)

const (
	// knotSpacing is in asinh(slope × the widest deviation), on which scale the
	// terms are smooth enough for a cubic to give about seven digits.
	knotSpacing = 0.05
	// sparserKnots is how many of those make one for the covariance.
	sparserKnots = 4
	// termJitter keeps the precision finite where areas share all their values.
	termJitter = 1e-8
)

// exposureTerm is what exposure adds to the areas' log risks: log Σ w exp(slope X).
// That is the slope times an equivalent exposure, which tends to the area's mean
// as the slope does to 0. It is tabulated as slopes are met, so a step of the
// sampler costs the same however many values there are. It is safe for concurrent use.
type exposureTerm struct {
	*exposures
	// widest is the largest deviation within an area, or 0 to ignore them.
	widest float64
	// uncertain lists the areas whose exposure differs between draws.
	uncertain          []int
	means, covariances knots
}

// knots remembers a function of a knot's number.
type knots struct {
	compute func(knot int) []float64
	known   sync.Map
}

func (k *knots) at(knot int) []float64 {
	value, ok := k.known.Load(knot)
	if !ok {
		value, _ = k.known.LoadOrStore(knot, sync.OnceValue(func() []float64 { return k.compute(knot) }))
	}
	return value.(func() []float64)()
}

func newExposureTerm(x *exposures, naive bool) *exposureTerm {
	t := &exposureTerm{exposures: x}
	if !naive {
		t.widest = floats.Norm(x.deviations.Data, math.Inf(1))
	}
	for i := range x.means.Cols {
		for d := range x.means.Rows {
			// Kriging leaves a little rounding error where it has exact data.
			if math.Abs(x.means.At(d, i)-x.means.At(0, i)) > 1e-7*x.sd {
				t.uncertain = append(t.uncertain, i)
				break
			}
		}
	}
	t.means.compute = func(knot int) []float64 { return columnMeans(t.equivalents(knot)) }
	t.covariances.compute = func(knot int) []float64 { return covarianceOf(t.errors(sparserKnots * knot)).Data }
	return t
}

// equivalents returns each area's equivalent exposure in each draw, at a knot.
func (t *exposureTerm) equivalents(knot int) dense.Matrix {
	result := t.exposures.means
	if knot == 0 {
		return result
	}
	result.Data = slices.Clone(result.Data)
	slope, scratch := math.Sinh(float64(knot)*knotSpacing)/t.widest, make([]float64, len(t.weights))
	for d := range result.Rows {
		floats.ScaleTo(scratch, slope, t.deviations.Row(d))
		for i, first := range t.starts[:result.Cols] {
			own := scratch[first:t.starts[i+1]]
			highest := floats.Max(own)
			floats.AddConst(-highest, own)
			dense.Exp(own, own)
			result.Row(d)[i] += (highest + math.Log(dense.Dot(own, t.weights[first:]))) / slope
		}
	}
	return result
}

func columnMeans(m dense.Matrix) []float64 {
	means := make([]float64, m.Cols)
	for d := range m.Rows {
		dense.Axpy(1/float64(m.Rows), m.Row(d), means)
	}
	return means
}

// errors returns the uncertain areas' equivalents, less their means over the draws.
func (t *exposureTerm) errors(knot int) dense.Matrix {
	all := t.equivalents(knot)
	means, errors := columnMeans(all), dense.New(all.Rows, len(t.uncertain))
	for d := range all.Rows {
		for k, i := range t.uncertain {
			errors.Set(d, k, all.At(d, i)-means[i])
		}
	}
	return errors
}

func covarianceOf(errors dense.Matrix) dense.Matrix {
	covariance := dense.New(errors.Cols, errors.Cols)
	new(dense.Work).RankK(true, 1/float64(errors.Rows-1), errors, 0, covariance)
	return covariance
}

// locate returns the knot below a slope, among every so many, and the share of the way to the next.
func (t *exposureTerm) locate(slope float64, every int) (knot int, share float64) {
	const farthest = 20 // beyond which the equivalent is an area's extreme value
	position := max(-farthest, min(math.Asinh(slope*t.widest), farthest)) / (knotSpacing * float64(every))
	return int(math.Floor(position)), position - math.Floor(position)
}

// addMean adds the term's mean over the draws, with exposure measured from centre.
func (t *exposureTerm) addMean(dst []float64, slope, centre float64) {
	knot, s := t.locate(slope, 1)
	for k, weight := range [...]float64{-s * (s - 1) * (s - 2) / 6, (s + 1) * (s - 1) * (s - 2) / 2, -(s + 1) * s * (s - 2) / 2, (s + 1) * s * (s - 1) / 6} {
		if weight != 0 {
			dense.Axpy(slope*weight, t.means.at(knot+k-1), dst)
		}
	}
	floats.AddConst(-slope*centre, dst)
}

// covariance fills the lower triangle of the uncertain areas' covariance, times factor.
func (t *exposureTerm) covariance(dst dense.Matrix, slope, factor float64) {
	knot, share := t.locate(slope, sparserKnots)
	factor *= max(slope*slope, 1e-100/(t.sd*t.sd)) // a slope of 0 must still factorise
	below, above := t.covariances.at(knot), t.covariances.at(knot+int(math.Ceil(share)))
	for i := range dst.Rows {
		row := floats.ScaleTo(dst.Row(i)[:i+1], factor*(1-share), below[i*dst.Rows:][:i+1])
		dense.Axpy(factor*share, above[i*dst.Rows:][:i+1], row)
	}
}

// field returns the terms' errors, whose slope and factor read takes from theta. It
// has a full precision and not a covariance, which the engine is ten times as
// slow to join with a connected CAR effect.
func (t *exposureTerm) field(read func(theta []float64) (slope, factor float64)) latent.Field {
	n := len(t.uncertain)
	f := latent.Field{Size: n}
	for i, area := range t.uncertain {
		f.Loadings = append(f.Loadings, latent.Loading{Record: area, Index: i, Weight: 1})
		for j := range i + 1 {
			f.Rows, f.Cols = append(f.Rows, i), append(f.Cols, j)
		}
	}
	type scratch struct {
		dense.Work
		matrix dense.Matrix
	}
	pool := sync.Pool{New: func() any { return &scratch{matrix: dense.New(n, n)} }}
	f.Precision = func(theta, values []float64) (float64, error) {
		w := pool.Get().(*scratch)
		defer pool.Put(w)
		slope, factor := read(theta)
		t.covariance(w.matrix, slope, factor)
		for i := range n {
			w.matrix.Row(i)[i] *= 1 + termJitter
		}
		if w.Cholesky(w.matrix) != nil {
			return 0, fault.Numerical("the covariance of the exposure's draws is singular; check them")
		}
		logDet := -dense.LogDet(w.matrix)
		w.Inverse(w.matrix)
		for i := range n {
			values = values[copy(values, w.matrix.Row(i)[:i+1]):]
		}
		return logDet, nil
	}
	return f
}

// errorScale is the distribution of a factor on the covariance. Draws that mix
// over a kernel's parameters are rougher or smoother as a whole, which shows as
// Mahalanobis lengths that vary more than a normal's. Without the factor, counts
// would read the slope off the size of the errors, far too precisely.
func (t *exposureTerm) errorScale() mcmc.Prior {
	errors := t.errors(0)
	root, draws := covarianceOf(errors), float64(errors.Rows)
	for i := range root.Rows {
		root.Row(i)[i] *= 1 + termJitter
	}
	var work dense.Work
	if work.Cholesky(root) != nil {
		return mcmc.Fixed{Value: 1}
	}
	work.SolveRows(root, errors)
	logLengths, rank := make([]float64, errors.Rows), 0.0
	for d := range logLengths {
		// For normal draws this share has a beta distribution.
		share := dense.Dot(errors.Row(d), errors.Row(d)) / (draws - 1)
		logLengths[d], rank = math.Log(share/(1-share)), rank+share
	}
	normal := mathext.Zeta(2, rank/2) + mathext.Zeta(2, (draws-1-rank)/2)
	excess := stat.Variance(logLengths, nil) - normal
	if !(excess > 3*normal*math.Sqrt((2+4/rank)/draws)) {
		return mcmc.Fixed{Value: 1}
	}
	return mcmc.LogNormal{MeanLog: -excess / 2, SDLog: math.Sqrt(excess)}
}
