package glm

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/regress"
)

// bindRecords checks all that a model without effects has. It returns the
// likelihood, with its defaults filled in, and the design matrix.
func (m Model) bindRecords() (l Likelihood, x *mat.Dense, err error) {
	n := len(m.Y)
	switch {
	case m.Family == nil:
		return l, nil, fault.Input("glm: Family is nil; choose one, such as glm.Poisson{}")
	case n == 0:
		return l, nil, fault.Input("glm: Y is empty; give one response a record")
	}
	if err := cmp.Or(checkLength("IDs", m.IDs, n), checkLength("Offset", m.Offset, n)); err != nil {
		return l, nil, err
	}
	if x, err = m.Design.Matrix(n); err != nil {
		return l, nil, err
	}
	if l, err = m.Family.Bind(Data{Y: m.Y, IDs: m.IDs}); err != nil {
		return l, nil, err
	}
	if err := l.complete(m.Y); err != nil {
		return l, nil, err
	}
	if !isBuiltIn(m.Family) {
		if err := l.checkDerivatives(m.IDs); err != nil {
			return l, nil, err
		}
	}
	for i, offset := range m.Offset {
		if math.IsInf(offset, 0) || math.IsNaN(offset) && l.Observed[i] {
			return l, nil, m.offsetError(i)
		}
	}
	if err := regress.CheckRank(x, m.Design.Names(), l.Observed); err != nil {
		return l, nil, fmt.Errorf("glm: %w", err)
	}
	return l, x, nil
}

func (m Model) offsetError(record int) error {
	return fault.Input("glm: Offset is %v at %s; it must be finite, so give an exposure that may be 0 to the family instead", m.Offset[record], fault.Record(m.IDs, record))
}

// complete checks a likelihood, and fills in the defaults of Observed, Start and Scale.
func (l *Likelihood) complete(y []float64) error {
	if l.Evaluate == nil || l.Link == nil {
		return fault.Input("glm: the family's likelihood lacks Evaluate or Link; Bind must set both")
	}
	if err := checkLength("the likelihood's Observed", l.Observed, len(y)); err != nil {
		return err
	}
	if err := checkLength("the likelihood's Start", l.Start, len(y)); err != nil {
		return err
	}
	if l.Observed == nil {
		for _, value := range y {
			l.Observed = append(l.Observed, !math.IsNaN(value))
		}
	}
	if !slices.Contains(l.Observed, true) {
		return fault.Input("glm: no record has a response that can be used; check Y, and the exposure, trials or weights")
	}
	l.Start = filled(l.Start, len(y), 0)
	if l.Scale == 0 {
		l.Scale = 1
	}
	return nil
}
