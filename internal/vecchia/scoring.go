package vecchia

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
)

// Likelihood is that of the last of some columns, regressed on the others, as a
// function of unbounded coordinates of the covariance.
type Likelihood struct {
	Data *Data
	// At gives the covariance. An error marks the coordinates as impossible.
	At func(u []float64) (Covariance, error)
	// Along, if not nil, gives the function's derivative in coordinate k as a
	// multiple of another function. Otherwise it is found by differences.
	Along func(u []float64, k int) (times float64, f covmat.Function)
	// Nugget is the coordinate that is the log of the nugget, or −1.
	Nugget int
	// Variances, if not nil, lists coordinates that multiply the function by
	// exp(c) when c is added to them all.
	Variances []int
	// Restricted asks for REML, with the term ½ log |XᵀX| left out.
	Restricted bool
	Workers    int
	// Progress, if not nil, is told of each value.
	Progress func(value float64)
}

// Score is the log-likelihood at U, with the coefficients at their estimates.
type Score struct {
	U, Gradient []float64
	Value       float64
	// Information is Fisher's, of the unrestricted likelihood.
	Information *mat.SymDense
}

// halfSpan is the step of the central differences of the covariance function.
const halfSpan = 1e-4

func (l *Likelihood) directions(u []float64, c Covariance) ([]direction, error) {
	directions, largest := make([]direction, len(u)), -1
	for _, k := range l.Variances {
		if largest < 0 || u[k] > u[largest] {
			largest = k
		}
	}
	for k := range directions {
		var err error
		switch d := &directions[k]; k {
		case l.Nugget:
			d.nugget = c.Nugget
		case largest:
			d.whole, d.others = true, slices.DeleteFunc(slices.Clone(l.Variances), func(other int) bool { return other == k })
		default:
			d.terms, err = l.derivative(u, k)
		}
		if err != nil {
			return nil, err
		}
	}
	return directions, nil
}

func (l *Likelihood) derivative(u []float64, k int) (terms []term, err error) {
	if l.Along != nil {
		times, f := l.Along(u, k)
		return []term{{times, f}}, nil
	}
	for _, step := range []float64{halfSpan, -halfSpan} {
		v := slices.Clone(u)
		v[k] += step
		c, err := l.At(v)
		if err != nil {
			return nil, err
		}
		terms = append(terms, term{1 / (2 * step), c.Function})
	}
	return terms, nil
}

var errCollinear = fault.Numerical("the covariance leaves the coefficients undetermined; allow a nugget, or a larger one")

// Score evaluates the log-likelihood and its derivatives in one pass over the sites.
func (l *Likelihood) Score(ctx context.Context, u []float64) (*Score, error) {
	c, err := l.At(u)
	if err != nil {
		return nil, err
	}
	directions, err := l.directions(u, c)
	if err != nil {
		return nil, err
	}
	t, err := l.Data.total(ctx, c, directions, l.Workers)
	if err != nil {
		return nil, err
	}
	var work dense.Work
	sums, p, count := t.sums(0), t.columns-1, l.Data.graph.Len()
	root := sums.Cross.View(0, 0, p, p)
	if work.Cholesky(root) != nil {
		return nil, errCollinear
	}
	// The residual is the columns times contrast, which is (−β, 1).
	contrast := slices.Clone(sums.Cross.Row(p))
	dense.Solve(root, contrast[:p])
	deviance := sums.LogDet + contrast[p] - dense.Dot(contrast[:p], contrast)
	dense.SolveT(root, contrast[:p])
	floats.Scale(-1, contrast)
	contrast[p] = 1
	if l.Restricted {
		count, deviance = count-p, deviance+dense.LogDet(root)
		work.Inverse(root)
	}
	s := &Score{U: slices.Clone(u), Gradient: make([]float64, len(u)), Value: -(deviance + float64(count)*math.Log(2*math.Pi)) / 2}
	for k := range u {
		slopes := t.sums(1 + k)
		slope := slopes.LogDet
		for a := range contrast {
			slope += contrast[a] * dense.Dot(contrast, slopes.Cross.Row(a))
			if l.Restricted && a < p {
				slope += 2*dense.Dot(root.Row(a)[:a], slopes.Cross.Row(a)) + root.At(a, a)*slopes.Cross.At(a, a)
			}
		}
		s.Gradient[k] = -slope / 2
	}
	if len(u) > 0 {
		s.Information = mat.NewSymDense(len(u), t.information().Data)
	}
	if sum := s.Value + floats.Sum(t.values); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return nil, fault.Numerical("the likelihood is not finite; check the kernel")
	}
	if l.Progress != nil {
		l.Progress(s.Value)
	}
	return s, nil
}
