package gp

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/vecchia"
)

// maxProcessSites bounds a dense effect, of which each chain holds several
// matrices: 200 MB apiece at this size.
const maxProcessSites = 5000

// Process is a Gaussian process as an effect of a [glm.Hierarchical] model. It
// has one value for each distinct site, in the order of [geo.Sites.Distinct], and
// records at one site share it. Without Neighbours it takes up to 5,000 distinct sites.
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
	// Neighbours, if not zero, replaces the process with its nearest-neighbour
	// (Vecchia) approximation, which has a sparse precision: each value depends on
	// that many earlier ones. 10 to 15 usually serve.
	Neighbours int
}

// Bind implements [glm.Effect].
func (e Process) Bind(data glm.Data) (glm.Latent, error) {
	if e.Sites.Len() == 0 || e.Sites.Len() != len(data.Y) {
		return glm.Latent{}, fault.Input("gp: Process.Sites has %d sites for %d records; give one site a record", e.Sites.Len(), len(data.Y))
	}
	distinct, index := e.Sites.Distinct()
	if err := checkNeighbours("Process", e.Neighbours, distinct.Len()); err != nil {
		return glm.Latent{}, err
	}
	if e.Neighbours == 0 && distinct.Len() > maxProcessSites {
		return glm.Latent{}, fault.TooLarge("gp: Process has %d distinct sites, and an exact fit takes at most %d; set Neighbours for the nearest-neighbour approximation", distinct.Len(), maxProcessSites)
	}
	loadings, err := e.loadings(index, data.IDs)
	if err != nil {
		return glm.Latent{}, err
	}
	domain := newDomain(distinct, data.Scale)
	kernel, err := bindKernel(e.Kernel, domain)
	if err != nil {
		return glm.Latent{}, err
	}
	field := glm.Field{Name: cmp.Or(e.Name, "process"), Size: distinct.Len(), Loadings: loadings}
	latent := glm.Latent{Parameters: kernel.Parameters, Derived: kernel.Derived}
	if points := covmat.FromSites(distinct); e.Neighbours == 0 {
		field.Covariance, field.Derivative = denseCovariance(kernel, points), denseDerivative(e.Kernel, domain, points)
	} else {
		if field.Precision, err = sparsePrecision(kernel, points, e.Neighbours); err != nil {
			return glm.Latent{}, err
		}
		latent.Notes = []string{fmt.Sprintf("%s is a %s, and its variance is raised by %g of itself for stability", field.Name, approximation(e.Neighbours), processJitter)}
	}
	latent.Fields = []glm.Field{field}
	if distinct.Len() == 1 {
		latent.Warnings = []string{"all records of the process are at one site, so the data say nothing of its range"}
	}
	return latent, nil
}

func denseCovariance(kernel Parametric, points covmat.Points) func(theta []float64, dst *mat.Dense) error {
	pairs := covmat.NewPairs(points)
	return func(theta []float64, dst *mat.Dense) error {
		c, err := kernel.At(theta)
		if err != nil {
			return err
		}
		raw := dst.RawMatrix()
		pairs.Lower(covmat.Function(c), dense.Matrix{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data})
		return nil
	}
}

// processJitter keeps the precision of a very smooth process finite.
const processJitter = 1e-9

// maxProcessPairs bounds the products in a precision, whose places take 2 GB.
const maxProcessPairs = 500_000_000

// sparsePrecision chooses the neighbours once, for the kernel at its typical values.
func sparsePrecision(kernel Parametric, points covmat.Points, neighbours int) (*glm.Precision, error) {
	if vecchia.Pairs(points.Len(), neighbours) > maxProcessPairs {
		return nil, fault.TooLarge("gp: Process has %d distinct sites with %d neighbours each, which is too many; use fewer Neighbours", points.Len(), neighbours)
	}
	graph, err := vecchia.NewGraph(context.Background(), points, kernel.metric(typicalValues(kernel.Parameters), points), neighbours, 1)
	if err != nil {
		return nil, err
	}
	precision := vecchia.NewPrecision(graph)
	return &glm.Precision{Rows: precision.Rows, Cols: precision.Cols, Fill: func(theta, values []float64) (float64, error) {
		c, err := kernel.At(theta)
		if err != nil {
			return 0, err
		}
		f := covmat.Function(c)
		return precision.Fill(vecchia.Covariance{Function: f, Nugget: processJitter * new(covmat.Filler).Variance(f, points.Dim)}, values)
	}}, nil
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
