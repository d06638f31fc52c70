package glm

import (
	"cmp"
	"math"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/hyper"
)

// IID is an independent normal effect for each record, or for each group of
// records. Its parameter is its variance.
type IID struct {
	// Name is that of the variance, and the values are name_effect[i]. Empty means "nugget".
	Name string
	// Groups labels the records that share a value, and the values come in order
	// of first appearance. Nil gives each record its own.
	Groups []string
	// Scale is by default exponential on the standard deviation, with
	// P(sd > 1) = 0.01 on a log or logit scale.
	Scale ScalePrior
}

// Bind implements [Effect].
func (e IID) Bind(data Data) (Latent, error) {
	name := cmp.Or(e.Name, "nugget")
	field := Field{Name: name + "_effect", Size: len(data.Y)}
	if e.Groups != nil {
		if err := checkLength("IID.Groups", e.Groups, len(data.Y)); err != nil {
			return Latent{}, err
		}
		numbers, index := map[string]int{}, make([]int, len(e.Groups))
		for i, label := range e.Groups {
			if label == "" {
				return Latent{}, fault.Input("glm: IID.Groups is empty at %s; give every record a group", fault.Record(data.IDs, i))
			}
			if _, seen := numbers[label]; !seen {
				numbers[label] = len(numbers)
			}
			index[i] = numbers[label]
		}
		field.Size, field.Loadings = len(numbers), LoadingsOf(index)
	}
	diagonal := make([]int, field.Size)
	for i := range diagonal {
		diagonal[i] = i
	}
	field.Precision = &Precision{Rows: diagonal, Cols: diagonal, Fill: func(theta, values []float64) (float64, error) {
		for i := range values {
			values[i] = 1 / theta[0]
		}
		return -float64(len(values)) * math.Log(theta[0]), nil
	}}
	scale := e.Scale
	if scale.IsZero() {
		scale = OnSD(hyper.DefaultSD(data.Scale))
	}
	variance := Parameter{Name: name, Prior: scale.Variance(), Upper: math.Inf(1), Typical: 0.1 * data.Scale * data.Scale}
	return Latent{Parameters: []Parameter{variance}, Fields: []Field{field}}, nil
}
