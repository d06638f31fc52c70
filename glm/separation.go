package glm

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/regress"
)

// escape says whether a record fits ever better as η runs to −∞, as a count of
// zero does, or to +∞, as a record with every trial positive does.
type escape struct{ down, up bool }

// The share of the largest move in η below which a record counts as unmoved.
const (
	exactEscape = 1e-10 // while the iteration makes progress
	roughEscape = 1e-4  // once it has failed
)

// findEscapes probes each record's likelihood far to either side.
func (s *irls) findEscapes(theta []float64) {
	start := s.likelihood.Start
	near := make([]float64, len(start))
	s.likelihood.Evaluate(theta, start, Terms{LogDensity: near})
	s.escape = make([]escape, len(s.rows))
	probe := func(sign float64, mark func(k int)) {
		copy(s.eta, start)
		floats.AddConst(sign*200*s.likelihood.Scale, s.eta)
		s.likelihood.Evaluate(theta, s.eta, s.terms)
		for k, i := range s.rows {
			if s.terms.LogDensity[i] >= near[i] && sign*s.terms.Score[i] >= 0 {
				mark(k)
			}
		}
	}
	probe(-1, func(k int) { s.escape[k].down = true })
	probe(+1, func(k int) { s.escape[k].up = true })
}

// escapes reports whether the moves in η, however often repeated, harm no
// record. The likelihood then has no maximum.
func (s *irls) escapes(moves []float64, tolerance float64) bool {
	still := tolerance * floats.Norm(moves, math.Inf(1))
	for k, move := range moves {
		if move > still && !s.escape[k].up || move < -still && !s.escape[k].down {
			return false
		}
	}
	return still > 0 && isFinite(still)
}

// escapedDirection moves only the records that are already fitted perfectly, as
// nearly as the design allows. It serves when a long step has left them with no
// weight at all. It may be nil.
func (s *irls) escapedDirection(theta []float64, point irlsPoint) []float64 {
	const slight = 1e-10
	s.evaluate(theta, point.coordinates)
	weights, targets := filled(nil, len(s.eta), 1), make([]float64, len(s.eta))
	for k, i := range s.rows {
		if e := s.escape[k]; (e.down || e.up) && math.Abs(s.terms.Score[i]) < slight {
			weights[i], targets[i] = slight, math.Copysign(slight, s.eta[i]-s.likelihood.Start[i])
		}
	}
	root := s.root(weights)
	if root == nil {
		return nil
	}
	return solveNormal(root, s.project(targets))
}

// separation returns the error that names the columns in a direction of escape.
func (s *irls) separation(direction []float64) error {
	moves := s.expand(direction)
	farthest := floats.MaxIdx(moves)
	if low := floats.MinIdx(moves); -moves[low] > moves[farthest] {
		farthest = low
	}
	record := fault.Record(s.ids, s.rows[farthest])
	first := 0
	if s.names[0] == interceptName {
		first = 1
	}
	var columns []string
	coefficients := solveTriangular(s.factor, blas.NoTrans, direction)
	for j := first; j < len(s.names); j++ {
		variation := floats.Norm(mat.Col(nil, j, s.factor)[first:], 2)
		if math.Abs(coefficients[j])*variation > roughEscape*floats.Norm(direction, 2) {
			columns = append(columns, s.names[j])
		}
	}
	if columns == nil {
		return fault.Input("glm: separation: every response is at the same extreme, as at %s, so %q has no finite estimate; check the response, or sample with a proper prior", record, s.names[0])
	}
	return fault.Input("glm: separation: records such as %s are predicted perfectly by %s, so no finite estimate exists; drop or merge those columns, or sample with a proper prior", record, regress.List(columns))
}
