package latent

import (
	"slices"

	"github.com/geohier/geohier/internal/dense"
)

// differenceStep balances truncation and rounding in a central difference.
const differenceStep = 1e-4

// change holds the derivatives, along one coordinate of θ, of the ingredients of
// the score. Those of precisions and families, which give none, are central differences.
type change struct {
	coordinate int
	// logDets is that of the prior's log determinant less the posterior's. If only
	// covariances change it is left to a trace, and byTrace says so.
	logDets    float64
	byTrace    bool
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
	var err error
	if c.sides, err = l.sidesOf(x, j); err != nil {
		return c, err
	}
	if index, _ := l.space.Axis(j - l.columns.Rows); index >= l.familyFirst {
		c.linear, c.weight = make([]float64, m.records), make([]float64, m.records)
	} else if c.covariance, err = l.changedCovariances(s, x, j); err != nil {
		return c, err
	} else if c.byTrace = c.covariance != nil && s.samePrecisions(c.sides); c.byTrace {
		return c, nil
	}
	const scale = 0.5 / differenceStep
	var above []float64
	for side, sign := range [...]float64{1, -1} {
		x[j] = centre + sign*differenceStep
		if err := l.place(s, x, expand); err != nil {
			return c, err
		}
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
	return c, nil
}

// sidesOf returns θ a step above and a step below x, along coordinate j.
func (l *Likelihood) sidesOf(x []float64, j int) (sides [2][]float64, err error) {
	moved := slices.Clone(x)
	for side, step := range [...]float64{differenceStep, -differenceStep} {
		moved[j] = x[j] + step
		if sides[side], err = l.theta(moved); err != nil {
			return sides, err
		}
	}
	return sides, nil
}

// samePrecisions reports whether two values of θ give the same precisions. It overwrites s.
func (s *State) samePrecisions(sides [2][]float64) bool {
	for k, f := range s.model.Fields {
		if f.Precision == nil {
			continue
		}
		place := s.model.places[k]
		above, below := s.priorValues[place.firstEntry:place.lastEntry], s.values[place.firstEntry:place.lastEntry]
		_, errAbove := f.Precision(sides[0], above)
		_, errBelow := f.Precision(sides[1], below)
		if errAbove != nil || errBelow != nil || !slices.Equal(above, below) {
			return false
		}
	}
	return true
}

// precisionForm returns aᵀQ′b.
func (c *change) precisionForm(a, b []float64) (sum float64) {
	for _, e := range c.precision {
		sum += e.value * (a[e.row]*b[e.col] + a[e.col]*b[e.row])
	}
	return sum
}
