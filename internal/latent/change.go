package latent

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/dense"
)

// differenceStep balances truncation and rounding in a central difference.
const differenceStep = 1e-4

// change holds the derivatives, along one coordinate of θ, of the ingredients of
// the score. Effects and families give none, so these are central differences.
type change struct {
	coordinate int
	logDets    float64 // of the prior's log determinant less the posterior's
	precision  []changedEntry
	covariance []changedBlock
	// A family's parameter moves the parabolas, and the likelihood itself between two values of θ.
	linear, weight []float64
	sides          [2][]float64
}

// changedEntry has half its value if it is on the diagonal.
type changedEntry struct {
	row, col int32
	value    float64
}

// changedBlock is the whole symmetric block of the sites from first on.
type changedBlock struct {
	first int
	dense.Matrix
}

// changesAt differentiates along each coordinate of θ that is not held. It overwrites s.
func (l *Likelihood) changesAt(s *State, x []float64, held []bool, expand func(*State)) ([]change, error) {
	var changes []change
	for j := l.columns.Rows; j < len(x); j++ {
		if !held[j] {
			c, err := l.changeAlong(s, slices.Clone(x), j, expand)
			if err != nil {
				return nil, err
			}
			changes = append(changes, c)
		}
	}
	return changes, nil
}

func (l *Likelihood) changeAlong(s *State, x []float64, j int, expand func(*State)) (change, error) {
	m, c, centre := l.model, change{coordinate: j}, x[j]
	if index, _ := l.space.Axis(j - l.columns.Rows); index >= l.familyFirst {
		c.linear, c.weight = make([]float64, m.records), make([]float64, m.records)
	}
	const scale = 0.5 / differenceStep
	var above []float64
	for side, sign := range [...]float64{1, -1} {
		x[j] = centre + sign*differenceStep
		if err := l.place(s, x, expand); err != nil {
			return c, err
		}
		c.sides[side] = slices.Clone(s.theta)
		c.logDets += sign * scale * (s.priorLogDet - s.logDet)
		if c.linear != nil {
			dense.Axpy(sign*scale, s.linear, c.linear)
			dense.Axpy(sign*scale, s.weight, c.weight)
		} else if side == 0 {
			above = slices.Clone(s.priorValues)
		}
	}
	if c.linear != nil {
		return c, nil
	}
	for e, entry := range m.priorEntries {
		if rise := above[e] - s.priorValues[e]; rise != 0 {
			c.precision = append(c.precision, changedEntry{int32(entry.row), int32(entry.col), scale * rise * entry.multiplicity / 2})
		}
	}
	return c, c.differenceCovariances(s)
}

// differenceCovariances keeps the blocks that change.
func (c *change) differenceCovariances(s *State) error {
	for k, f := range s.model.Fields {
		if f.Covariance == nil {
			continue
		}
		above, below := dense.New(f.Size, f.Size), s.product.View(0, 0, f.Size, f.Size)
		for side, dst := range [...]dense.Matrix{above, below} {
			if err := f.Covariance(c.sides[side], dst); err != nil {
				return err
			}
		}
		changed := false
		for i := range f.Size {
			row := above.Row(i)[:i+1]
			changed = changed || !slices.Equal(row, below.Row(i)[:i+1])
			floats.Sub(row, below.Row(i)[:i+1])
			floats.Scale(0.5/differenceStep, row)
			for j, value := range row {
				above.Set(j, i, value)
			}
		}
		if changed {
			c.covariance = append(c.covariance, changedBlock{s.model.places[k].first, above})
		}
	}
	return nil
}

// precisionForm returns aᵀQ′b.
func (c *change) precisionForm(a, b []float64) (sum float64) {
	for _, e := range c.precision {
		sum += e.value * (a[e.row]*b[e.col] + a[e.col]*b[e.row])
	}
	return sum
}
