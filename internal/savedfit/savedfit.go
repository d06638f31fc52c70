// Package savedfit holds the entries that the files of all maximum-likelihood fits share.
package savedfit

import (
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/fingerprint"
)

// Inputs writes a model's fingerprint, or refuses a file that has another. It
// reports whether all is well.
func Inputs(s container.Section, model fingerprint.Print) bool {
	saved := model
	if saved.Transfer(s); s.Reading() && s.OK() {
		if what := model.Differences(saved); what != "" {
			s.Fail(fault.Input("the fit is of another model. They differ in %s. Load it with the data and the model that were fitted", what))
		}
	}
	return s.OK()
}

// Table transfers rows as one array for each of the named fields.
func Table[T any](s container.Section, rows *[]T, names []string, fields func(*T) []*float64) {
	for k, name := range names {
		values := make([]float64, len(*rows))
		for i := range values {
			values[i] = *fields(&(*rows)[i])[k]
		}
		if s.Floats(name, &values); !s.Reading() {
			continue
		}
		if k == 0 {
			*rows = make([]T, len(values))
		}
		if s.Require(name, len(values) == len(*rows)) {
			for i, value := range values {
				*fields(&(*rows)[i])[k] = value
			}
		}
	}
}

// estimate has the fields of glm.Estimate.
type estimate = struct {
	Name                    string
	Value, SE, Lower, Upper float64
}

// Estimate transfers a glm.Estimate.
func Estimate[E ~estimate](s container.Section, to *E) {
	e := estimate(*to)
	s.Text("name", &e.Name)
	s.Float("value", &e.Value)
	s.Float("se", &e.SE)
	s.Float("lower", &e.Lower)
	if s.Float("upper", &e.Upper); s.Reading() {
		*to = E(e)
	}
}

// Verdict transfers what every fit says of itself.
func Verdict(s container.Section, logLikelihood, aic *float64, converged *bool, notes, warnings *[]string) {
	s.Float("log_likelihood", logLikelihood)
	s.Float("aic", aic)
	s.Bool("converged", converged)
	s.Texts("notes", notes)
	s.Texts("warnings", warnings)
}

// Covariance transfers a symmetric matrix of n rows, whole and row after row.
func Covariance(s container.Section, matrix **mat.SymDense, n int) {
	var values []float64
	if !s.Reading() && n > 0 && *matrix != nil {
		values = mat.DenseCopyOf(*matrix).RawMatrix().Data
	}
	if s.Sized("covariance", &values, n*n); s.Reading() && s.OK() && n > 0 {
		for i := range n {
			clear(values[i*n:][:i]) // gonum uses only the upper triangle
		}
		*matrix = mat.NewSymDense(n, values)
	}
}
