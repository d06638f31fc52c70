package gp

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
)

// maxProcessSites bounds a dense effect, of which each chain holds several
// matrices: 200 MB apiece at this size.
const maxProcessSites = 5000

// Process is a Gaussian process as an effect of a [glm.Hierarchical] model. It
// has one value for each distinct site, in the order of [geo.Sites.Distinct], and
// records at one site share it. It takes up to 5,000 distinct sites.
//
// Its parameters are those of its kernel. For a nugget, add [glm.IID] to the model.
type Process struct {
	// Sites has one site a record.
	Sites geo.Sites
	// Kernel is Exponential{} if nil.
	Kernel Kernel
	// Name labels the values, as name[i]. Empty means "process".
	Name string
	// Weights multiply the process in each record. Nil means ones. Zero leaves a
	// record out, as in a bias term that only some surveys have; a covariate
	// gives it a coefficient that varies over space.
	Weights []float64
}

// Bind implements [glm.Effect].
func (e Process) Bind(data glm.Data) (glm.Latent, error) {
	if e.Sites.Len() == 0 || e.Sites.Len() != len(data.Y) {
		return glm.Latent{}, fault.Input("gp: Process.Sites has %d sites for %d records; give one site a record", e.Sites.Len(), len(data.Y))
	}
	distinct, index := e.Sites.Distinct()
	if distinct.Len() > maxProcessSites {
		return glm.Latent{}, fault.TooLarge("gp: Process has %d distinct sites, and an exact fit takes at most %d; set Neighbours for the nearest-neighbour approximation", distinct.Len(), maxProcessSites)
	}
	loadings, err := e.loadings(index, data.IDs)
	if err != nil {
		return glm.Latent{}, err
	}
	kernel, err := bindKernel(e.Kernel, newDomain(distinct, data.Scale))
	if err != nil {
		return glm.Latent{}, err
	}
	pairs := covmat.NewPairs(covmat.FromSites(distinct))
	field := glm.Field{Name: cmp.Or(e.Name, "process"), Size: distinct.Len(), Loadings: loadings}
	field.Covariance = func(theta []float64, dst *mat.Dense) error {
		c, err := kernel.At(theta)
		if err != nil {
			return err
		}
		raw := dst.RawMatrix()
		pairs.Lower(covmat.Function(c), dense.Matrix{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data})
		return nil
	}
	latent := glm.Latent{Parameters: kernel.Parameters, Derived: kernel.Derived, Fields: []glm.Field{field}}
	if distinct.Len() == 1 {
		latent.Warnings = []string{"all records of the process are at one site, so the data say nothing of its range"}
	}
	return latent, nil
}

// loadings links each record to the value at its site, which index numbers.
func (e Process) loadings(index []int, ids []string) ([]glm.Loading, error) {
	if e.Weights == nil {
		return glm.LoadingsOf(index), nil
	}
	if len(e.Weights) != len(index) {
		return nil, fault.Input("gp: Process.Weights has %d values for %d records; give one a record", len(e.Weights), len(index))
	}
	var loadings []glm.Loading
	for record, weight := range e.Weights {
		if math.IsNaN(weight) || math.IsInf(weight, 0) {
			return nil, fault.Input("gp: Process.Weights is %g at %s; give a finite weight, or 0 to leave the record out", weight, fault.Record(ids, record))
		}
		if weight != 0 {
			loadings = append(loadings, glm.Loading{Record: record, Index: index[record], Weight: weight})
		}
	}
	if loadings == nil {
		return nil, fault.Input("gp: Process.Weights are all zero; remove the effect")
	}
	return loadings, nil
}
