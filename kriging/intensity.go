package kriging

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/records"
	"github.com/geohier/geohier/mcmc"
)

// intensity is the log-Gaussian surface behind the counts of some sources.
type intensity struct {
	sites geo.Sites
	// sources and atoms average over the sites. The atoms are those of sources
	// that are split, and columns numbers them by source and place.
	sources, atoms []glm.Loading
	columns        map[[2]int]int

	kernel    gp.Parametric
	posterior *glm.Posterior
}

// fitIntensity leaves out the sources that have no count, or nothing to spread it over.
func (a Areal) fitIntensity(ctx context.Context, o *overlay, options ReallocationOptions) (f *intensity, err error) {
	f = &intensity{columns: map[[2]int]int{}}
	var x, y, counts, sizes []float64
	for i, d := range o.divisions {
		if math.IsNaN(a.Values[i]) || d.vacant || d.size == 0 {
			continue
		}
		first := len(x)
		for j, part := range d.atoms {
			column, drawn := len(f.columns), len(d.atoms) > 1 && a.Values[i] > 0 && part.nodes != nil
			if drawn {
				f.columns[[2]int{i, j}] = column
			}
			for _, node := range part.nodes {
				share := node.weight / totalWeight(part.nodes)
				f.sources = append(f.sources, glm.Loading{Record: len(counts), Index: len(x), Weight: share * part.size / d.size})
				if drawn {
					f.atoms = append(f.atoms, glm.Loading{Record: column, Index: len(x), Weight: share})
				}
				point := o.sources.zones[i].space.point(node.at)
				x, y = append(x, point.X), append(y, point.Y)
			}
		}
		if len(x) > first {
			counts, sizes = append(counts, a.Values[i]), append(sizes, d.size)
		}
	}
	switch {
	case counts == nil:
		return nil, fault.Input("kriging: no source has a count, an area and a Density above zero; give at least one")
	case len(x) > maxJoint:
		return nil, fault.TooLarge("kriging: the sources, cut by the targets, have %d nodes, and Reallocate takes %d; use fewer Nodes or larger targets, work by district, or use Allocate", len(x), maxJoint)
	}
	if f.sites, err = planeOrSphere(x, y, a.LonLat); err != nil {
		return nil, err
	}
	process, err := f.process(ctx, options.Kernel, len(counts))
	if err != nil {
		return nil, err
	}
	options.Sampling.Fields = mcmc.KeepFields
	f.posterior, err = glm.Hierarchical{Family: glm.Poisson{Exposure: sizes}, Y: counts, Effects: []glm.Effect{process}}.Sample(ctx, options.Sampling)
	return f, err
}

// boundEffect is an effect that needs nothing from the data.
type boundEffect glm.Latent

func (e boundEffect) Bind(glm.Data) (glm.Latent, error) { return glm.Latent(e), nil }

// process binds the kernel, and returns the sources' averages of the process as an effect.
func (f *intensity) process(ctx context.Context, kernel gp.Kernel, sources int) (_ glm.Effect, err error) {
	if f.kernel, err = gp.Bind(kernel, f.sites, 1); err != nil {
		return nil, err
	}
	support, err := records.NewSupport(f.sites, f.sources, sources, nil)
	if err != nil {
		return nil, fmt.Errorf("kriging: %w", err)
	}
	fill, err := covariancesOf(ctx, f.kernel, support)
	if err != nil {
		return nil, err
	}
	field := glm.Field{Name: "process", Size: sources, Covariance: func(theta []float64, dst *mat.Dense) error {
		raw := dst.RawMatrix()
		return fill(theta, dense.Matrix{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data})
	}}
	return boundEffect{Parameters: f.kernel.Parameters, Derived: f.kernel.Derived, Fields: []glm.Field{field}}, nil
}

// covariancesOf returns a function that fills the lower triangle of a support's covariance matrix.
func covariancesOf(ctx context.Context, kernel gp.Parametric, support *records.Support) (func(theta []float64, dst dense.Matrix) error, error) {
	var medians []float64
	for _, p := range kernel.Parameters {
		medians = append(medians, p.Prior.Quantile(0.5))
	}
	like, _ := kernel.At(medians) // an error comes again at the first fill
	pairs, err := records.NewPairs(ctx, support, covmat.Function(like))
	return func(theta []float64, dst dense.Matrix) error {
		covariance, err := kernel.At(theta)
		if err == nil {
			pairs.Lower(covmat.Function(covariance), dst)
		}
		return err
	}, err
}

// heldCovariance is a kernel with nothing to estimate.
type heldCovariance gp.Covariance

func (c heldCovariance) Bind(gp.Domain) (gp.Parametric, error) {
	return gp.Parametric{At: func([]float64) (gp.Covariance, error) { return gp.Covariance(c), nil }}, nil
}

// draw simulates the atoms' averages of exp(process), given the kernel and the
// sources' averages of one posterior draw. It returns nil if no source is split.
func (f *intensity) draw(ctx context.Context, index int, options Options) (*mat.Dense, error) {
	if f.atoms == nil {
		return nil, nil
	}
	row := f.posterior.Draws().Row(nil, index)[1:] // after the intercept
	covariance, err := f.kernel.At(row[:len(f.kernel.Parameters)])
	if err != nil {
		return nil, err
	}
	averages := gp.Marginal{Sites: f.sites, Loadings: f.sources, Y: row[len(f.kernel.Parameters)+len(f.kernel.Derived):], Kernel: heldCovariance(covariance), NoNugget: true}
	options.Scale, options.Coefficients = ExpScale, []float64{0}
	joint, err := PredictJoint(ctx, averages, Targets{Sites: f.sites, Loadings: f.atoms}, options)
	if err != nil {
		return nil, err
	}
	return joint.Draws, nil
}
