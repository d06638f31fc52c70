package gp

import (
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcmc"
)

// Marginal is the Gaussian geostatistical model with the process integrated out:
//
//	Y ~ Normal(Offset + Design β, K + Nugget I + diag(ErrorVariances)),
//
// where K holds the kernel's covariances between the records. Fit it by
// [Marginal.Fit] or [Marginal.Sample], and predict with package kriging.
type Marginal struct {
	// Sites has one site a record, unless there are Loadings.
	Sites geo.Sites
	// Loadings make each record a weighted sum of the process at several sites,
	// such as the average over a block. Nil puts record i at site i.
	Loadings []glm.Loading
	// Y is the response. A NaN is missing, and is predicted.
	Y      []float64
	Design glm.Design
	// Offset is a known part of the mean. Nil means zeros.
	Offset []float64
	// Kernel is Exponential{} if nil.
	Kernel Kernel
	// Nugget is the variance τ² of each record's independent error. Zero means
	// that it is estimated, under NuggetPrior; NoNugget says that there is none.
	Nugget float64
	// NuggetPrior is by default exponential on the standard deviation, with that
	// of Y less Offset as its mean.
	NuggetPrior glm.ScalePrior
	NoNugget    bool
	// ErrorVariances are known, one a record, and add to the nugget. Nil means zeros.
	ErrorVariances []float64
	// Coefficients is the prior of β, with the default of [glm.Hierarchical].
	// Maximum likelihood and plug-in kriging ignore it.
	Coefficients mcmc.GaussianPrior
	// Neighbours, if not zero, replaces the likelihood with its nearest-neighbour
	// (Vecchia) approximation, whose time and memory are linear in the records: each
	// depends on that many earlier ones. 30 usually serve. Package kriging then
	// predicts from twice as many. It does not go with Loadings.
	Neighbours int
	// IDs name the records in messages. They may be nil.
	IDs []string
}
