package car

import (
	"fmt"
	"math"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/sparse"
)

// intrinsic returns the clustering field with precision τ (D − W), which sums to
// zero in each component. A lone area has precision τ. If scaled, each
// component's matrix is multiplied so that at τ = 1 the geometric mean of its
// variances is 1.
func (m *areaMap) intrinsic(scaled bool, precision func(theta []float64) float64) (glm.Field, error) {
	n, components := m.graph.Len(), m.graph.Components()
	structure := make([]float64, len(m.rows))
	for e := range structure {
		structure[e] = -1
	}
	for i := range n {
		structure[i] = m.degree(i)
	}
	factor, err := m.pinnedFactor(structure, components)
	if err != nil {
		return glm.Field{}, err
	}
	// By the matrix-tree theorem the product of a component's non-zero eigenvalues
	// is its size times its pinned determinant.
	logDet, rank := factor.LogDet(), float64(n)
	var sets [][]int
	for _, areas := range components {
		if len(areas) == 1 {
			structure[areas[0]] = 1
			continue
		}
		sets, logDet, rank = append(sets, areas), logDet+math.Log(float64(len(areas))), rank-1
	}
	if scaled {
		scales := typicalVariances(factor, sets, n)
		for e, i := range m.rows {
			structure[e] *= scales[i]
		}
		for _, areas := range sets {
			logDet += float64(len(areas)-1) * math.Log(scales[areas[0]])
		}
	}
	return m.field(clustering, &glm.Precision{Rows: m.rows, Cols: m.cols, SumToZero: sets,
		Fill: func(theta, values []float64) (float64, error) {
			tau := precision(theta)
			for e, value := range structure {
				values[e] = tau * value
			}
			return logDet + rank*math.Log(tau), nil
		}}), nil
}

// pinnedFactor factorises the Laplacian with 1 added at one area of each
// component. The inverse of that is a generalised inverse of the Laplacian.
func (m *areaMap) pinnedFactor(laplacian []float64, components [][]int) (*sparse.Factor, error) {
	symbolic, err := sparse.Analyse(m.graph.Len(), m.rows, m.cols)
	if err != nil {
		return nil, fmt.Errorf("car: %w", err)
	}
	pinned := append([]float64(nil), laplacian...)
	for _, areas := range components {
		pinned[areas[0]]++
	}
	factor := symbolic.NewFactor()
	if err := factor.Factorise(pinned); err != nil {
		return nil, fmt.Errorf("car: %w", err)
	}
	return factor, nil
}

// typicalVariances gives each area its component's geometric mean variance under
// the constraint, or 1 if it is alone. The covariance is P G P, where G is the
// pinned inverse and P centres each component.
func typicalVariances(pinned *sparse.Factor, components [][]int, n int) []float64 {
	diagonal, rowSums, scales := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		rowSums[i], scales[i] = 1, 1
	}
	pinned.InverseDiagonal(diagonal)
	pinned.Solve(rowSums)
	for _, areas := range components {
		size, total, meanLog := float64(len(areas)), 0.0, 0.0
		for _, i := range areas {
			total += rowSums[i]
		}
		for _, i := range areas {
			meanLog += math.Log(diagonal[i]-2*rowSums[i]/size+total/(size*size)) / size
		}
		for _, i := range areas {
			scales[i] = math.Exp(meanLog)
		}
	}
	return scales
}
