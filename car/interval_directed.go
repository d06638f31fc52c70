package car

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// directedExtremes returns the extreme real eigenvalues of any weights.
func directedExtremes(ctx context.Context, w *Weights) (lowest, highest float64, err error) {
	// Links between strong components change no eigenvalue, and only blur them.
	component := strongComponents(&w.links)
	cyclic := w.links.mapped(func(i, j int, v float64) float64 {
		if component[i] != component[j] {
			return 0
		}
		return v
	})
	if len(cyclic.index) == 0 {
		bound := largestRowSum(&w.links)
		return -bound, bound, nil
	}
	core := newWeights(cyclic, w.graph, findBalance(cyclic))
	if core.balance != nil {
		return balancedExtremes(ctx, core)
	}
	f, err := core.newFilter()
	if err != nil {
		return 0, 0, err
	}
	// The bound is reached if some component has it as the sum of every row.
	highest = largestRowSum(cyclic)
	fallsShort := make([]bool, w.Len())
	for i, sum := range cyclic.rowSums() {
		fallsShort[component[i]] = fallsShort[component[i]] || sum < highest*(1-eigenTolerance)
	}
	if !slices.ContainsFunc(component, func(c int) bool { return !fallsShort[c] }) {
		highest = f.outermostReal(ctx, 1, highest, 0)
	}
	return -f.outermostReal(ctx, -1, highest, highest/10), highest, nil
}

// outermostReal returns the highest real eigenvalue of sign × W, kept between
// floor and bound. It walks down the real axis, each step shorter than the
// distance to the nearest eigenvalue, until that eigenvalue is real.
func (f *filter) outermostReal(ctx context.Context, sign, bound, floor float64) float64 {
	const mostSteps, stride, closest = 200, 0.75, 1e-6
	safe, t := bound, 1.01*bound
	for step := 0; step < mostSteps && ctx.Err() == nil && f.moveTo(sign/t); step++ {
		safe = min(t, bound)
		dominant, converged := f.dominantOfInverse()
		nearest, distance := complex(t, 0)*(1-1/dominant), t/cmplx.Abs(dominant)
		if converged && math.Abs(imag(nearest)) <= closest*t && real(nearest) < t {
			return min(max(real(nearest)*(1+10*eigenTolerance), floor), bound)
		}
		if !(distance > closest*t) {
			break
		}
		if t -= stride * distance; t <= floor {
			return floor
		}
	}
	return safe
}

// dominantOfInverse estimates the eigenvalue of A⁻¹ of largest modulus, by Arnoldi's method.
func (f *filter) dominantOfInverse() (dominant complex128, converged bool) {
	const mostVectors = 24
	hessenberg := mat.NewDense(mostVectors+1, mostVectors, nil)
	var basis [][]float64
	x := arbitraryVector(f.links.size())
	left := floats.Norm(x, 2) // of the newest vector, outside the basis
	for k := range mostVectors {
		floats.Scale(1/left, x)
		basis, x = append(basis, x), f.solve(x)
		length := floats.Norm(x, 2)
		if !isFinite(length) {
			return cmplx.NaN(), false
		}
		for range 2 {
			for j, earlier := range basis {
				overlap := floats.Dot(earlier, x)
				floats.AddScaled(x, -overlap, earlier)
				hessenberg.Set(j, k, hessenberg.At(j, k)+overlap)
			}
		}
		if left = floats.Norm(x, 2); left <= 1e-12*length {
			break
		}
		hessenberg.Set(k+1, k, left)
	}
	var eigen mat.Eigen
	if !eigen.Factorize(hessenberg.Slice(0, len(basis), 0, len(basis)), mat.EigenRight) {
		return cmplx.NaN(), false
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	for k, value := range eigen.Values(nil) {
		if cmplx.Abs(value) > cmplx.Abs(dominant) {
			dominant, converged = value, left*cmplx.Abs(vectors.At(len(basis)-1, k)) <= eigenTolerance*cmplx.Abs(value)
		}
	}
	return dominant, converged
}

// strongComponents labels each area by one member of the set of areas that it
// reaches and that reach it, by Kosaraju's two searches.
func strongComponents(links *matrix) []int {
	n := links.size()
	var finished, path []int
	next, seen := slices.Clone(links.start), make([]bool, n)
	for first := range n {
		if !seen[first] {
			seen[first], path = true, append(path, first)
		}
		for len(path) > 0 {
			i := path[len(path)-1]
			if next[i] == links.start[i+1] {
				finished, path = append(finished, i), path[:len(path)-1]
				continue
			}
			if j := links.index[next[i]]; !seen[j] {
				seen[j], path = true, append(path, j)
			}
			next[i]++
		}
	}
	incoming, component := links.transposed(), slices.Repeat([]int{-1}, n)
	for _, root := range slices.Backward(finished) {
		for path = append(path, root); len(path) > 0; {
			i := path[len(path)-1]
			if path = path[:len(path)-1]; component[i] < 0 {
				sources, _ := incoming.row(i)
				component[i], path = root, append(path, sources...)
			}
		}
	}
	return component
}
