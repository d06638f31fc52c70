package gp

import (
	"fmt"
	"math"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/hyper"
	"github.com/geohier/geohier/mcmc"
)

// newDomain describes sites to a kernel.
func newDomain(sites geo.Sites, scale float64) Domain {
	return Domain(covmat.NewDomain(sites, scale))
}

// Bind binds a kernel to sites as a model does, and checks it. Nil means
// Exponential{}. The scale is that of [Domain]; it sets default priors only.
func Bind(kernel Kernel, sites geo.Sites, scale float64) (Parametric, error) {
	return bindKernel(kernel, newDomain(sites, scale))
}

// bindKernel binds any kernel, a user's included, and checks what it returns.
// Nil means Exponential{}.
func bindKernel(kernel Kernel, domain Domain) (Parametric, error) {
	if kernel == nil {
		kernel = Exponential{}
	}
	p, err := kernel.Bind(domain)
	if err != nil {
		return Parametric{}, err
	}
	if _, err := hyper.Likelihood(hyperOf(p.Parameters)); err != nil {
		return Parametric{}, fault.Input("gp: kernel %T: %w", kernel, err)
	}
	for _, i := range p.Variances {
		if i < 0 || i >= len(p.Parameters) {
			return Parametric{}, fault.Input("gp: kernel %T lists %d in Variances, but has %d parameters; count them from 0", kernel, i, len(p.Parameters))
		}
	}
	if p.At == nil {
		return Parametric{}, fault.Input("gp: kernel %T returns no function At from Bind; set it", kernel)
	}
	if err := p.checkCovariance(domain); err != nil {
		return Parametric{}, fault.Input("gp: kernel %T %w", kernel, err)
	}
	return p, nil
}

func hyperOf(parameters []glm.Parameter) []hyper.Parameter {
	converted := make([]hyper.Parameter, len(parameters))
	for i, p := range parameters {
		converted[i] = hyper.Parameter(p)
	}
	return converted
}

// heldValue returns the value of a parameter whose prior allows only one.
func heldValue(p glm.Parameter) (value float64, held bool) {
	if discrete, ok := p.Prior.(mcmc.DiscretePrior); ok {
		if atoms, _ := discrete.Atoms(); len(atoms) == 1 {
			return atoms[0], true
		}
	}
	return 0, false
}

// typicalValues returns the known value, or else a plausible one, of each parameter.
func typicalValues(parameters []glm.Parameter) []float64 {
	theta := make([]float64, len(parameters))
	for i, p := range parameters {
		value, held := heldValue(p)
		switch {
		case held:
			theta[i] = value
		case p.Typical != 0:
			theta[i] = p.Typical
		default:
			theta[i] = p.Prior.Quantile(0.5)
		}
	}
	return theta
}

// Known returns the covariance of a kernel that has nothing to estimate.
func (p Parametric) Known() (Covariance, error) {
	if p.At == nil {
		return Covariance{}, fault.Input("gp: the kernel is empty; check the error of Bind")
	}
	for _, parameter := range p.Parameters {
		if _, held := heldValue(parameter); !held {
			return Covariance{}, fault.Input("gp: the kernel's %s is not known; give it a value other than zero, or use the kernel of a fit", parameter.Name)
		}
	}
	return p.At(typicalValues(p.Parameters))
}

// setting is a positive parameter of a kernel as the user left it: with a
// value, with a prior or with neither.
type setting struct {
	kernel, field string // such as "Matern" and "Range"
	name          string
	value         float64
	prior         mcmc.Prior
	fallback      mcmc.Prior
	most          float64 // the largest valid value; zero means no limit
	typical       float64
}

func (s setting) parameter() (glm.Parameter, error) {
	p := glm.Parameter{Name: s.name, Upper: math.Inf(1), Typical: s.typical}
	if s.most != 0 {
		p.Upper = s.most
	}
	var err error
	if p.Prior, err = s.choosePrior(); err != nil {
		return p, err
	}
	least, most := p.Prior.Quantile(0), p.Prior.Quantile(1)
	_, discrete := p.Prior.(mcmc.DiscretePrior)
	if least < 0 || discrete && least == 0 || most > p.Upper {
		if s.value != 0 {
			return p, fault.Input("gp: %s.%s is %g; give a value above 0%s, or 0 to estimate it", s.kernel, s.field, s.value, s.limitText())
		}
		return p, fault.Input("gp: %s.%sPrior is %v; choose a prior on values above 0%s", s.kernel, s.field, p.Prior, s.limitText())
	}
	if discrete && most == p.Upper {
		p.Upper = math.Nextafter(most, math.Inf(1)) // the bound itself is valid
	}
	if discrete || p.Typical <= least || p.Typical >= most {
		if median := p.Prior.Quantile(0.5); !math.IsNaN(median) {
			p.Typical = median
		}
	}
	return p, nil
}

func (s setting) choosePrior() (mcmc.Prior, error) {
	switch {
	case math.IsNaN(s.value) || math.IsInf(s.value, 0):
		return nil, fault.Input("gp: %s.%s is %g; give a finite value, or 0 to estimate it", s.kernel, s.field, s.value)
	case s.value != 0 && s.prior != nil:
		return nil, fault.Input("gp: %s has both %s and %[2]sPrior; set the value to hold it or the prior to estimate it", s.kernel, s.field)
	case s.value != 0:
		return mcmc.Fixed{Value: s.value}, nil
	case s.prior == nil:
		return s.fallback, nil
	}
	if _, err := mcmc.CheckPrior(s.prior); err != nil {
		return nil, fault.Input("gp: %s.%sPrior: %w", s.kernel, s.field, err)
	}
	return s.prior, nil
}

func (s setting) limitText() string {
	if s.most == 0 {
		return ""
	}
	return fmt.Sprintf(" and at most %g", s.most)
}

// checkTheta guards a built-in kernel's At against values outside the parameters' bounds.
func checkTheta(parameters []glm.Parameter, theta []float64) error {
	if len(theta) != len(parameters) {
		return fault.Input("gp: the kernel has %d parameters, but got %d values", len(parameters), len(theta))
	}
	for i, p := range parameters {
		if !(theta[i] > p.Lower && theta[i] <= p.Upper) || math.IsInf(theta[i], 0) {
			return fault.Input("gp: %s is %g, but must lie between %g and %g", p.Name, theta[i], p.Lower, p.Upper)
		}
	}
	return nil
}
