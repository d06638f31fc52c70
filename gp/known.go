package gp

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/geohier/geohier/mcmc"
)

// knownKernel returns kernel with its parameters held at theta, where parametric
// came from binding it. Built-in kernels keep their type.
func knownKernel(kernel Kernel, parametric Parametric, theta []float64) Kernel {
	if filled, rest, ok := fillKernel(kernel, theta); ok && len(rest) == 0 {
		return filled
	}
	parametric.Parameters = slices.Clone(parametric.Parameters)
	for i := range parametric.Parameters {
		p := &parametric.Parameters[i]
		p.Prior, p.Typical = mcmc.Fixed{Value: theta[i]}, theta[i]
	}
	return heldKernel{kernel, parametric}
}

// fillKernel sets a built-in kernel's fields from the head of theta, and returns
// the rest. It fails if any part of the kernel is a user's.
func fillKernel(kernel Kernel, theta []float64) (filled Kernel, rest []float64, ok bool) {
	switch k := kernel.(type) {
	case nil, Exponential, *Exponential:
		return Exponential{Variance: theta[0], Range: theta[1]}, theta[2:], true
	case Gaussian, *Gaussian:
		return Gaussian{Variance: theta[0], Range: theta[1]}, theta[2:], true
	case Spherical, *Spherical:
		return Spherical{Variance: theta[0], Range: theta[1]}, theta[2:], true
	case Matern, *Matern:
		return Matern{Variance: theta[0], Range: theta[1], Smoothness: theta[2]}, theta[3:], true
	case PoweredExponential, *PoweredExponential:
		return PoweredExponential{Variance: theta[0], Range: theta[1], Power: theta[2]}, theta[3:], true
	case Anisotropic:
		if filled, rest, ok = fillKernel(k.Kernel, theta); ok {
			return Anisotropic{Kernel: filled, Angle: principalAngle(rest[0]), Ratio: rest[1]}, rest[2:], true
		}
	case SpaceTime:
		if k.Space, rest, ok = fillKernel(k.Space, theta); !ok {
			return nil, nil, false
		}
		k.Time, rest, ok = fillKernel(k.Time, slices.Concat([]float64{1}, rest))
		return k, rest, ok
	case Sum:
		sum := make(Sum, len(k))
		for j := range k {
			if sum[j], theta, ok = fillKernel(k[j], theta); !ok {
				return nil, nil, false
			}
		}
		return sum, theta, true
	}
	return nil, nil, false
}

// principalAngle names an axis by an angle above 0 and at most 180.
func principalAngle(angle float64) float64 {
	if angle = math.Mod(angle, 180); angle <= 0 {
		angle += 180
	}
	return angle
}

// heldKernel is a user's kernel at known values. It keeps the binding in which
// they were found, since their meaning may depend on that domain.
type heldKernel struct {
	kernel     Kernel
	parametric Parametric
}

func (k heldKernel) Bind(domain Domain) (Parametric, error) {
	if _, err := k.kernel.Bind(domain); err != nil {
		return Parametric{}, err
	}
	p := k.parametric
	p.Parameters = slices.Clone(p.Parameters)
	return p, nil
}

func (k heldKernel) String() string {
	values := make([]string, len(k.parametric.Parameters))
	for i, p := range k.parametric.Parameters {
		values[i] = fmt.Sprintf("%s: %.6g", p.Name, p.Typical)
	}
	return fmt.Sprintf("%T{%s}", k.kernel, strings.Join(values, ", "))
}
