package gp

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
)

// Sum is the kernel of a sum of independent processes, such as one of short and
// one of long range. The parameters of the second kernel get the suffix _2, and
// so on.
//
// Searches start with the shortest range first. Two kernels of one kind with the
// same priors can swap places during sampling; give them range priors that
// overlap little.
type Sum []Kernel

// Bind implements [Kernel].
func (k Sum) Bind(domain Domain) (Parametric, error) {
	if len(k) == 0 {
		return Parametric{}, fault.Input("gp: Sum is empty; give it at least one kernel")
	}
	var sum Parametric
	parts, scalable := make([]Parametric, len(k)), true
	for j, kernel := range k {
		if kernel == nil {
			return Parametric{}, fault.Input("gp: kernel %d of the Sum is nil; remove it", j+1)
		}
		part, err := bindKernel(kernel, domain)
		if err != nil {
			return Parametric{}, fmt.Errorf("%w (kernel %d of the Sum)", err, j+1)
		}
		first, suffix := len(sum.Parameters), freeSuffix(sum.Parameters, part.Parameters, j)
		for i, p := range part.Parameters {
			if slices.Contains(part.Variances, i) {
				p = withTypicalTimes(p, 1/float64(len(k)))
				sum.Variances = append(sum.Variances, first+i)
			} else if p.Name == "range" {
				// Equal starts would sit on a saddle between two mirror-image peaks.
				p = withTypicalTimes(p, math.Pow(6, float64(j)-0.6*float64(len(k)-1)))
			}
			p.Name += suffix
			sum.Parameters = append(sum.Parameters, p)
		}
		sum.Derived = append(sum.Derived, shiftDerived(part.Derived, first, len(sum.Parameters), suffix)...)
		parts[j], scalable = part, scalable && len(part.Variances) > 0
	}
	if !scalable {
		sum.Variances = nil
	}
	sum.At = func(theta []float64) (Covariance, error) {
		if len(theta) != len(sum.Parameters) {
			return Covariance{}, checkTheta(sum.Parameters, theta)
		}
		terms := make(summands, len(parts))
		for j, part := range parts {
			n := len(part.Parameters)
			c, err := part.At(theta[:n])
			if err != nil {
				return Covariance{}, err
			}
			terms[j], theta = covmat.Function(c), theta[n:]
		}
		if slices.ContainsFunc(terms, func(f covmat.Function) bool { return f.OfDistance == nil }) {
			return Covariance{OfLag: terms.ofLag}, nil
		}
		return Covariance{OfDistance: terms.ofDistance}, nil
	}
	return sum, nil
}

// freeSuffix returns the suffix for kernel j of a sum, skipping any that a nested sum took.
func freeSuffix(taken, added []glm.Parameter, j int) string {
	if j == 0 {
		return ""
	}
	suffix := fmt.Sprint("_", j+1)
	for _, p := range added {
		if slices.ContainsFunc(taken, func(q glm.Parameter) bool { return q.Name == p.Name+suffix }) {
			return freeSuffix(taken, added, j+1)
		}
	}
	return suffix
}

// withTypicalTimes scales a parameter's typical value, if its prior allows the result.
func withTypicalTimes(p glm.Parameter, factor float64) glm.Parameter {
	if typical := p.Typical * factor; typical > p.Prior.Quantile(0) && typical < p.Prior.Quantile(1) {
		p.Typical = typical
	}
	return p
}

// shiftDerived returns the derived quantities of a kernel whose parameters are theta[first:end].
func shiftDerived(derived []glm.Derived, first, end int, suffix string) []glm.Derived {
	shifted := make([]glm.Derived, len(derived))
	for i, d := range derived {
		shifted[i] = glm.Derived{Name: d.Name + suffix, Value: func(theta []float64) float64 { return d.Value(theta[first:end]) }}
	}
	return shifted
}

type summands []covmat.Function

var termBuffers = sync.Pool{New: func() any { return new([]float64) }}

// borrowTerm returns scratch space of length n, to be put back in termBuffers.
func borrowTerm(n int) *[]float64 {
	buffer := termBuffers.Get().(*[]float64)
	*buffer = slices.Grow((*buffer)[:0], n)[:n]
	return buffer
}

func (s summands) ofDistance(dst, distances []float64) {
	n, buffer := len(distances), borrowTerm(2*len(distances))
	term, kept := (*buffer)[:n], (*buffer)[n:]
	copy(kept, distances) // dst may be distances
	s[0].OfDistance(dst, kept)
	for _, f := range s[1:] {
		f.OfDistance(term, kept)
		dense.Axpy(1, term, dst)
	}
	termBuffers.Put(buffer)
}

func (s summands) ofLag(dst []float64, lags [][]float64) {
	term := borrowTerm(len(dst))
	s[0].AtLags(dst, lags)
	for _, f := range s[1:] {
		f.AtLags(*term, lags)
		dense.Axpy(1, *term, dst)
	}
	termBuffers.Put(term)
}
