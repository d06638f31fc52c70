package car

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// filter gives the determinant and the inverse of A = I − λW. It factorises
// diag(balance) A where that is symmetric, and otherwise AᵀA.
type filter struct {
	links      *matrix
	balance    []float64
	logBalance float64
	factor     *pencilFactor
	lambda     float64
}

func analyseFilter(links *matrix, balance []float64) (*analysis, error) {
	if balance != nil {
		return conditionalPencil(links, balance).analyse()
	}
	p, err := simultaneousPencil(links, ones(links.size()))
	if err != nil {
		return nil, err
	}
	return p.analyse()
}

func (w *Weights) newFilter() (*filter, error) {
	analysed, err := w.analysis()
	if err != nil {
		return nil, err
	}
	return &filter{links: &w.links, balance: w.balance, logBalance: sumOfLogs(w.balance), factor: analysed.newFactor()}, nil
}

func sumOfLogs(values []float64) (sum float64) {
	for _, v := range values {
		sum += math.Log(v)
	}
	return sum
}

// moveTo reports whether A could be factorised at lambda.
func (f *filter) moveTo(lambda float64) bool {
	f.lambda = lambda
	return f.factor.moveTo(lambda)
}

// logDet returns log |A|.
func (f *filter) logDet() float64 {
	if f.balance == nil {
		return f.factor.LogDet() / 2
	}
	return f.factor.LogDet() - f.logBalance
}

// solve returns A⁻¹b.
func (f *filter) solve(b []float64) []float64 {
	x := make([]float64, len(b))
	if f.balance != nil {
		f.factor.Solve(floats.MulTo(x, f.balance, b))
		return x
	}
	// The second pass wins back the digits that the normal equations lose.
	step := make([]float64, len(b))
	for range 2 {
		clear(step)
		for i := range b {
			residual := b[i] - x[i] + f.lambda*f.links.rowDot(i, x)
			step[i] += residual
			index, value := f.links.row(i)
			for k, j := range index {
				step[j] -= f.lambda * value[k] * residual
			}
		}
		f.factor.Solve(step)
		floats.Add(x, step)
	}
	return x
}
