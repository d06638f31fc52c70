package kriging

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/regress"
)

// regressionPoint is a theta, with the coefficients integrated out.
type regressionPoint struct {
	theta      []float64
	logDensity float64
	// triangle is R of the whitened design and data, with the prior's rows below them.
	triangle *mat.TriDense
}

// regressionWork is the scratch space of one goroutine.
type regressionWork struct {
	*regression
	dense           dense.Work
	factor, columns dense.Matrix
	// processes holds each variable's last two, since a group's move leaves the others' kernels as they were.
	processes [][2]filledProcess
	failure   error // the latest reason for a density of 0
}

type filledProcess struct {
	kernel []float64
	matrix dense.Matrix
	valid  bool
}

// process returns variable k's covariance matrix, of the given size, at values of its kernel.
func (w *regressionWork) process(k, size int, kernel []float64) (_ dense.Matrix, err error) {
	last := &w.processes[k]
	holds := func() bool { return last[0].valid && slices.Equal(last[0].kernel, kernel) }
	if !holds() {
		last[0], last[1] = last[1], last[0]
	}
	if p := &last[0]; !holds() {
		p.kernel, p.matrix = kernel, shaped(&p.matrix.Data, size, size)
		err = w.variables[k].fill(kernel, p.matrix)
		p.valid = err == nil
	}
	return last[0].matrix, err
}

func (r *regression) newWork() *regressionWork {
	return &regressionWork{regression: r, processes: make([][2]filledProcess, len(r.variables)), factor: dense.New(r.records, r.records), columns: dense.New(r.coefficients+1, r.records+r.coefficients)}
}

// covariance writes that of all the records to the lower triangle of factor.
func (w *regressionWork) covariance(theta []float64) error {
	clear(w.factor.Data)
	n := len(w.variables[0].data.Observed)
	for k, v := range w.variables {
		kernel, nugget := v.split(theta)
		own := len(v.data.Observed)
		switch {
		case k > 0:
			process, err := w.process(k, n+own, kernel)
			if err != nil {
				return err
			}
			slope := theta[k-1] * v.unit
			for i := range n {
				dense.Axpy(slope*slope, process.Row(i)[:i+1], w.factor.Row(i))
			}
			for i := range own {
				from, to := process.Row(n+i), w.factor.Row(v.firstRecord+i)
				floats.ScaleTo(to[:n], slope, from[:n])
				copy(to[v.firstRecord:], from[n:n+i+1])
			}
		case v.fill != nil:
			process, err := w.process(k, n, kernel)
			if err != nil {
				return err
			}
			for i := range n {
				copy(w.factor.Row(i), process.Row(i)[:i+1])
			}
		}
		for i, known := range v.data.Known {
			w.factor.Row(v.firstRecord + i)[v.firstRecord+i] += nugget + known
		}
	}
	return nil
}

// stack writes a row of columns for each coefficient, and a last for the data.
// Each row of a prior's root counts as one more record.
func (w *regressionWork) stack(theta []float64) {
	clear(w.columns.Data)
	data := w.columns.Row(w.coefficients)
	for k, v := range w.variables {
		copy(data[v.firstRecord:], v.data.Response)
		slope := 0.0
		if k > 0 {
			slope = theta[k-1] * v.unit
			dense.Axpy(-slope, v.offset, data)
		}
		for j := range v.data.Names {
			column := w.columns.Row(v.firstCoefficient + j)
			for i := range v.data.X.Rows {
				column[v.firstRecord+i] = v.data.X.At(i, j)
			}
			for i := range v.design.Rows {
				column[i] = slope * v.design.At(i, j)
			}
			for i := 0; i < len(v.data.Names) && v.prior.Root != nil; i++ {
				row := w.records + v.firstCoefficient + i
				column[row] = v.prior.Root.At(i, j)
				data[row] += column[row] * v.prior.Mean[j]
			}
		}
	}
}

// at evaluates the posterior at the straightened coordinates u.
func (w *regressionWork) at(u []float64) regressionPoint {
	point := regressionPoint{theta: make([]float64, len(w.parameters)), logDensity: math.Inf(-1)}
	logPrior := w.space.Constrain(w.start.straighten(u, -1), point.theta)
	if !(logPrior > math.Inf(-1)) {
		return point
	}
	if w.failure = w.covariance(point.theta); w.failure != nil || w.dense.Cholesky(w.factor) != nil {
		return point
	}
	p := w.coefficients
	w.stack(point.theta)
	w.dense.SolveRows(w.factor, w.columns.View(0, 0, p+1, w.records))
	columns := make([][]float64, p+1)
	for j := range columns {
		columns[j] = w.columns.Row(j)
	}
	point.triangle = regress.Orthonormalise(columns)
	logDensity := logPrior - (dense.LogDet(w.factor)+point.triangle.At(p, p)*point.triangle.At(p, p))/2
	for j := range p {
		logDensity -= math.Log(point.triangle.At(j, j))
	}
	if !notFinite(logDensity) {
		point.logDensity = logDensity
	}
	return point
}
