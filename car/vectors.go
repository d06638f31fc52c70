package car

import (
	"cmp"
	"math"
	"slices"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/stream"
)

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// picked returns the values at the given positions. Nil stays nil.
func picked[T any](values []T, positions []int) []T {
	if values == nil {
		return nil
	}
	result := make([]T, len(positions))
	for k, i := range positions {
		result[k] = values[i]
	}
	return result
}

// placesOf gives each of n areas its place in a list, or −1.
func placesOf(areas []int, n int) []int {
	place := slices.Repeat([]int{-1}, n)
	for k, i := range areas {
		place[i] = k
	}
	return place
}

// weightedDot returns Σ weight x y.
func weightedDot(weight, x, y []float64) (sum float64) {
	for ; len(weight) >= 4; weight, x, y = weight[4:], x[4:], y[4:] {
		w, a, b := weight[:4], x[:4], y[:4]
		sum += (w[0]*a[0]*b[0] + w[1]*a[1]*b[1]) + (w[2]*a[2]*b[2] + w[3]*a[3]*b[3])
	}
	for i, w := range weight {
		sum += w * x[i] * y[i]
	}
	return sum
}

// arbitraryVector is the same at every call, and has a part along every eigenvector.
func arbitraryVector(n int) []float64 {
	x, rng := make([]float64, n), stream.New(0)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func checkLength(name string, length, areas int) error {
	if length != areas {
		return fault.Input("car: %s has %d values for %d areas; give one an area", name, length, areas)
	}
	return nil
}

func checkFinite(name string, values []float64, areas int, ids []string) error {
	if err := checkLength(name, len(values), areas); err != nil {
		return err
	}
	if i := slices.IndexFunc(values, func(v float64) bool { return !isFinite(v) }); i >= 0 {
		return fault.Input("car: %s is %v at %s; it must be finite", name, values[i], fault.Record(ids, i))
	}
	return nil
}

func checkPositive(name string, values []float64, areas int, ids []string) error {
	err := checkFinite(name, values, areas, ids)
	if i := slices.IndexFunc(values, func(v float64) bool { return v <= 0 }); err == nil && i >= 0 {
		err = fault.Input("car: %s is %v at %s; it must be positive in every area", name, values[i], fault.Record(ids, i))
	}
	return err
}

// checkLevel returns the coverage of intervals, with its default.
func checkLevel(level float64) (float64, error) {
	if level = cmp.Or(level, 0.95); !(level > 0 && level < 1) {
		return 0, fault.Input("car: Level is %v; it must be between 0 and 1, such as 0.95", level)
	}
	return level, nil
}
