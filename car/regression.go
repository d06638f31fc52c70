package car

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/regress"
)

// Form says where the dependence enters a [Regression].
type Form int

const (
	// SARError is Y = Xβ + u, where u = λWu + ε and the ε are independent.
	SARError Form = iota
	// SARLag is Y = λWY + Xβ + ε, where the ε are independent.
	SARLag
	// CARError is Y = Xβ + u, where u is the [Weights.CAR] with B = λW.
	CARError
)

func (f Form) String() string {
	switch f {
	case SARError:
		return "SAR error"
	case SARLag:
		return "SAR lag"
	case CARError:
		return "CAR"
	}
	return fmt.Sprintf("Form(%d)", int(f))
}

// Regression is a linear model for a Gaussian response with one value an area,
// and autoregressive dependence between the areas.
type Regression struct {
	Form Form
	// Weights are usually [RowStandardised] for a SAR and [Binary] for a CAR.
	Weights *Weights
	// Y is the response. An area with NaN stays in the graph and is predicted,
	// and the likelihood is the marginal one of the others.
	Y      []float64
	Design glm.Design
	// Offset is added to Xβ. Nil means zeros.
	Offset []float64
	// CaseWeights are relative precisions, such as populations: they divide the
	// variance of each area's ε. Nil means ones. To keep a CAR symmetric, B[i,j]
	// is then also multiplied by √(CaseWeights[j]/CaseWeights[i]).
	CaseWeights []float64
	// IDs name the areas in messages, and match them to those of the weights. They may be nil.
	IDs []string
}

// Fit finds the maximum-likelihood estimates, searching all of [Weights.Interval].
func (m Regression) Fit(ctx context.Context, options glm.FitOptions) (*Fit, error) {
	fit, err := m.fit(ctx, options)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return fit, err
}

func (m Regression) fit(ctx context.Context, options glm.FitOptions) (*Fit, error) {
	level, err := checkLevel(options.Level)
	if err != nil {
		return nil, err
	}
	if m.Form < SARError || m.Form > CARError {
		return nil, fault.Input("car: Form is %d; choose SARError, SARLag or CARError", int(m.Form))
	}
	data, err := m.check()
	if err != nil {
		return nil, err
	}
	for _, name := range m.Design.Names() {
		if name == lambdaName || name == varianceName {
			return nil, fault.Input("car: the covariate %q has the name of a parameter; rename it", name)
		}
	}
	if m.Form == CARError {
		if err := data.weights.requireBalance(); err != nil {
			return nil, err
		}
	}
	valid, err := m.Weights.interval(ctx)
	if err != nil {
		return nil, err
	}
	p, err := newProfile(m.Form, data, valid)
	if err != nil {
		return nil, err
	}
	best, converged, err := p.search(ctx)
	if err != nil {
		return nil, err
	}
	fit := m.report(ctx, p, level, best, converged)
	fit.inputs = m.fingerprint(data)
	return fit, nil
}

// areaData is a checked regression, in the order of its records.
type areaData struct {
	weights                *Weights
	matching               string // how areas were paired with records
	x                      *mat.Dense
	y, offset, caseWeights []float64
	observed, missing      []int
}

func (m Regression) check() (*areaData, error) {
	if err := m.Weights.checkSet(); err != nil {
		return nil, err
	}
	n := len(m.Y)
	d := &areaData{y: m.Y, offset: m.Offset, caseWeights: m.CaseWeights}
	if m.IDs != nil && len(m.IDs) != n {
		return nil, fault.Input("car: IDs has %d values and Y has %d; give one of each an area", len(m.IDs), n)
	}
	var err error
	if d.weights, d.matching, err = m.Weights.alignedTo(m.IDs, n); err != nil {
		return nil, err
	}
	if d.offset == nil {
		d.offset = make([]float64, n)
	} else if err := checkFinite("Offset", d.offset, n, m.IDs); err != nil {
		return nil, err
	}
	if d.caseWeights == nil {
		d.caseWeights = ones(n)
	} else if err := checkPositive("CaseWeights", d.caseWeights, n, m.IDs); err != nil {
		return nil, err
	}
	use := make([]bool, n)
	for i, y := range m.Y {
		switch use[i] = !math.IsNaN(y); {
		case math.IsInf(y, 0):
			return nil, fault.Input("car: Y is %v at %s; it must be finite, or NaN if it is missing", y, fault.Record(m.IDs, i))
		case use[i]:
			d.observed = append(d.observed, i)
		default:
			d.missing = append(d.missing, i)
		}
	}
	if d.x, err = m.Design.Matrix(n); err != nil {
		return nil, err
	}
	names := m.Design.Names()
	if least := len(names) + 3; len(d.observed) < least {
		return nil, fault.Input("car: Y has a value in %s, and a design of %s needs %d; add data or drop columns",
			counted(len(d.observed), "area"), counted(len(names), "column"), least)
	}
	if err := regress.CheckRank(d.x, names, use); err != nil {
		return nil, fmt.Errorf("car: %w", err)
	}
	return d, nil
}

// notes describes the graph, and the areas with no response.
func (d *areaData) notes(ids []string) []string {
	notes := (&areaMap{graph: d.weights.graph, matching: d.matching}).notes(ids)
	if len(d.missing) > 0 {
		notes = slices.Insert(notes, 0, fmt.Sprintf("%d of %d areas have no response, and are predicted", len(d.missing), len(d.y)))
	}
	return notes
}

// isRounding reports whether a residual sum of squares could be all rounding error in y.
func isRounding(squares, squaresOfY float64) bool { return squares <= 1e-27*squaresOfY }

func errExactFit() error {
	return fault.Input("car: Y is constant, or the design fits it exactly, so no variation is left; check Y, or drop columns")
}
