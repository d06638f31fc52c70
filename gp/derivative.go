package gp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
)

// differentiable is a bound kernel with its derivatives. They take only values
// of theta that At accepts, and are safe for concurrent calls.
type differentiable struct {
	Parametric
	// along returns the derivative in theta[k].
	along func(theta []float64, k int) covmat.Function
	// radial returns the derivative in the logarithm of distance. It is nil if
	// the kernel is not isotropic.
	radial func(theta []float64) covmat.Function
}

// differentiate reports false for a user's kernel, and for one that contains it.
// It goes by exact type, since a kernel that embeds a built-in one may alter it.
func differentiate(kernel Kernel, domain Domain) (d differentiable, ok bool) {
	p, err := bindKernel(kernel, domain)
	if err != nil {
		return d, false
	}
	switch k := kernel.(type) {
	case nil, Exponential:
		return isotropicDerivatives(p, pointwise(p, func(x, c float64, _ []float64) float64 { return -x * c }), nil), true
	case Gaussian:
		return isotropicDerivatives(p, pointwise(p, func(x, c float64, _ []float64) float64 { return -2 * x * x * c }), nil), true
	case Spherical:
		return isotropicDerivatives(p, pointwise(p, func(x, _ float64, theta []float64) float64 { return 1.5 * theta[0] * x * (x*x - 1) }), nil), true
	case PoweredExponential:
		return isotropicDerivatives(p,
			pointwise(p, func(x, c float64, theta []float64) float64 { return -theta[2] * math.Pow(x, theta[2]) * c }),
			pointwise(p, func(x, c float64, theta []float64) float64 { return -math.Log(x) * math.Pow(x, theta[2]) * c })), true
	case Matern:
		return isotropicDerivatives(p, maternRadial(p), maternInSmoothness(p)), true
	case Sum:
		return k.differentiate(p, domain)
	case Anisotropic:
		return k.differentiate(p, domain)
	case SpaceTime:
		return k.differentiate(p, domain)
	}
	return d, false
}

// denseDerivative returns a [glm.Field.Derivative], or nil if the kernel has none.
func denseDerivative(kernel Kernel, domain Domain, points covmat.Points) func(theta []float64, k int, dst *mat.Dense) error {
	d, ok := differentiate(kernel, domain)
	if !ok {
		return nil
	}
	pairs := covmat.NewPairs(points)
	return func(theta []float64, k int, dst *mat.Dense) error {
		if _, err := d.At(theta); err != nil {
			return err
		}
		raw := dst.RawMatrix()
		pairs.Lower(d.along(theta, k), dense.Matrix{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data})
		return nil
	}
}

// function is At, for a theta that is known to be valid.
func (p Parametric) function(theta []float64) covmat.Function {
	c, _ := p.At(theta)
	return covmat.Function(c)
}

// isotropicDerivatives serves the parameters variance, range and shape.
func isotropicDerivatives(p Parametric, radial, inShape func(theta []float64) covmat.Function) differentiable {
	return differentiable{Parametric: p, radial: radial, along: func(theta []float64, k int) covmat.Function {
		switch k {
		case 0:
			return p.function(slices.Concat([]float64{1}, theta[1:]))
		case 1:
			return scaledBy(-1/theta[1], radial(theta))
		}
		return inShape(theta)
	}}
}

// pointwise returns a function of x = distance/range and of the covariance c
// there. It is zero at x = 0, and where c is.
func pointwise(p Parametric, formula func(x, c float64, theta []float64) float64) func(theta []float64) covmat.Function {
	return func(theta []float64) covmat.Function {
		covariance := p.function(theta)
		return covmat.Function{OfDistance: func(dst, distances []float64) {
			values := borrowTerm(len(distances))
			covariance.OfDistance(*values, distances)
			for i, c := range *values {
				x := distances[i] / theta[1]
				if dst[i] = 0; x != 0 && c != 0 {
					dst[i] = formula(x, c, theta)
				}
			}
			termBuffers.Put(values)
		}}
	}
}

// maternRadial uses the recurrences of K: for the correlation M of order ν,
// −x M′ = x² M_{ν−1}/(2ν − 2) = 2ν (M_{ν+1} − M_ν). The last cancels at small x,
// so it serves only where ν − 1 is no valid order.
func maternRadial(p Parametric) func(theta []float64) covmat.Function {
	memo := new(maternMemo)
	neighbour := Parametric{At: func(theta []float64) (Covariance, error) {
		correlate := memo.correlation(theta[2])
		return Covariance{OfDistance: func(dst, distances []float64) {
			correlate(dst, distances, 1/theta[1])
			floats.Scale(theta[0], dst)
		}}, nil
	}}
	fromBelow := pointwise(neighbour, func(x, c float64, theta []float64) float64 { return -x * x * c / (2 * theta[2]) })
	return func(theta []float64) covmat.Function {
		order := theta[2]
		if order > 1.01 {
			return fromBelow([]float64{theta[0], theta[1], order - 1})
		}
		above := neighbour.function([]float64{theta[0], theta[1], order + 1})
		return scaledBy(2*order, summands{p.function(theta), scaledBy(-1, above)}.function())
	}
}

// maternInSmoothness is a difference, as K has no closed derivative in its order.
// It looks downwards only, because the order has an upper limit.
func maternInSmoothness(p Parametric) func(theta []float64) covmat.Function {
	return func(theta []float64) covmat.Function {
		step := 1e-3 * theta[2]
		var terms summands
		for i, weight := range [...]float64{1.5, -2, 0.5} {
			terms = append(terms, scaledBy(weight/step, p.function([]float64{theta[0], theta[1], theta[2] - float64(i)*step})))
		}
		return terms.function()
	}
}

// scaledBy multiplies a function of distance.
func scaledBy(factor float64, f covmat.Function) covmat.Function {
	return covmat.Function{OfDistance: func(dst, distances []float64) {
		f.OfDistance(dst, distances)
		floats.Scale(factor, dst[:len(distances)])
	}}
}

// function adds up functions of distance.
func (s summands) function() covmat.Function { return covmat.Function{OfDistance: s.ofDistance} }

func (k Sum) differentiate(p Parametric, domain Domain) (d differentiable, ok bool) {
	parts, firsts := make([]differentiable, len(k)), []int{0}
	for j, kernel := range k {
		if parts[j], ok = differentiate(kernel, domain); !ok {
			return d, false
		}
		firsts = append(firsts, firsts[j]+len(parts[j].Parameters))
	}
	d = differentiable{Parametric: p, along: func(theta []float64, index int) covmat.Function {
		j := slices.IndexFunc(firsts, func(first int) bool { return first > index }) - 1
		return parts[j].along(theta[firsts[j]:firsts[j+1]], index-firsts[j])
	}}
	if !slices.ContainsFunc(parts, func(part differentiable) bool { return part.radial == nil }) {
		d.radial = func(theta []float64) covmat.Function {
			terms := make(summands, len(parts))
			for j, part := range parts {
				terms[j] = part.radial(theta[firsts[j]:firsts[j+1]])
			}
			return terms.function()
		}
	}
	return d, true
}

// With a the lag's component along the minor axis, the stretched length h has
// h² = |lag|² + extra a². Angle and ratio act through log h alone.
func (k Anisotropic) differentiate(p Parametric, domain Domain) (d differentiable, ok bool) {
	inner, ok := differentiate(k.Kernel, domain)
	compass, err := newCompass(domain, "Anisotropic")
	if !ok || err != nil {
		return d, false
	}
	n := len(inner.Parameters)
	return differentiable{Parametric: p, along: func(theta []float64, index int) covmat.Function {
		angle, ratio := theta[n], theta[n+1]
		minor, extra := compass.direction(angle+90), 1/(ratio*ratio)-1
		if index < n {
			f := inner.along(theta[:n], index)
			return covmat.Function{OfLag: func(dst []float64, lags [][]float64) {
				stretchedLengths(dst, lags, minor, extra)
				f.OfDistance(dst, dst)
			}}
		}
		// Half the derivative of h² is factor × a × the component along other.
		factor, other := -1/(ratio*ratio*ratio), minor
		if index == n {
			factor, other = extra*math.Pi/180, compass.direction(angle+180)
		}
		radial := inner.radial(theta[:n])
		return covmat.Function{OfLag: func(dst []float64, lags [][]float64) {
			lengths := borrowTerm(len(dst))
			stretchedLengths(*lengths, lags, minor, extra)
			radial.OfDistance(dst, *lengths)
			for i, h := range *lengths {
				var a, b float64
				for axis, lag := range lags {
					a, b = a+minor[axis]*lag[i], b+other[axis]*lag[i]
				}
				if h != 0 {
					dst[i] *= factor * (a / h) * (b / h)
				}
			}
			termBuffers.Put(lengths)
		}}
	}}, true
}

func (k SpaceTime) differentiate(p Parametric, domain Domain) (d differentiable, ok bool) {
	places, times, err := splitTime(domain)
	if err != nil {
		return d, false
	}
	space, spaceOK := differentiate(k.Space, places)
	time, timeOK := differentiate(k.Time, times)
	if !spaceOK || !timeOK {
		return d, false
	}
	n, unit := len(space.Parameters), time.Variances[0] // the variance that is held at 1
	return differentiable{Parametric: p, along: func(theta []float64, index int) covmat.Function {
		ofTime := slices.Insert(slices.Clone(theta[n:]), unit, 1)
		inTime := time.function(ofTime)
		if index < n {
			return covmat.Function(separable(space.along(theta[:n], index), inTime))
		}
		if index -= n; index >= unit {
			index++
		}
		// The quotient rule, for the covariance in time over its value at lag 0.
		inSpace, slope := space.function(theta[:n]), time.along(ofTime, index)
		sill, sillSlope := new(covmat.Filler).Variance(inTime, 1), new(covmat.Filler).Variance(slope, 1)
		return covmat.Function{OfLag: func(dst []float64, lags [][]float64) {
			last, factor := len(lags)-1, borrowTerm(len(dst))
			slope.AtLags(*factor, lags[last:])
			inTime.AtLags(dst, lags[last:])
			dense.Axpy(-sillSlope/sill, dst, *factor)
			inSpace.AtLags(dst, lags[:last])
			floats.Mul(dst, *factor)
			floats.Scale(1/sill, dst)
			termBuffers.Put(factor)
		}}
	}}, true
}
