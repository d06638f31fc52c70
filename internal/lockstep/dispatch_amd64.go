//go:build !purego

package lockstep

import "golang.org/x/sys/cpu"

// Only tests change these.
var (
	useAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	useAVX512 = useAVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ
)

// half is the number of lanes that an AVX2 kernel serves.
const half = Lanes / 2

func differences(dst, x []float64) {
	switch n := len(x) / Lanes; {
	case n == 0 || !useAVX2:
		differencesGo(dst, x)
	case useAVX512:
		differencesAVX512(&dst[0], &x[0], n)
	default:
		differencesAVX2(&dst[0], &x[0], n)
		differencesAVX2(&dst[half], &x[half], n)
	}
}

func distances(dst, x, y, z []float64) {
	switch n := len(x) / Lanes; {
	case n == 0 || !useAVX2:
		distancesGo(dst, x, y, z)
	case useAVX512:
		distancesAVX512(&dst[0], &x[0], &y[0], &z[0], n)
	default:
		distancesAVX2(&dst[0], &x[0], &y[0], &z[0], n)
		distancesAVX2(&dst[half], &x[half], &y[half], &z[half], n)
	}
}

func cholesky(a, reciprocals []float64, floor float64) {
	switch n := len(reciprocals) / Lanes; {
	case n == 0 || !useAVX2:
		choleskyGo(a, reciprocals, floor)
	case useAVX512:
		choleskyAVX512(&a[0], &reciprocals[0], floor, n)
	default:
		choleskyAVX2(&a[0], &reciprocals[0], floor, n)
		choleskyAVX2(&a[half], &reciprocals[half], floor, n)
	}
}

func solve(x, l, reciprocals []float64) {
	switch n := len(x) / Lanes; {
	case n == 0 || !useAVX2:
		solveGo(x, l, reciprocals)
	case useAVX512:
		solveAVX512(&x[0], &l[0], &reciprocals[0], n)
	default:
		solveAVX2(&x[0], &l[0], &reciprocals[0], n)
		solveAVX2(&x[half], &l[half], &reciprocals[half], n)
	}
}

func solveT(x, l, reciprocals []float64) {
	switch n := len(x) / Lanes; {
	case n == 0 || !useAVX2:
		solveTGo(x, l, reciprocals)
	case useAVX512:
		solveTAVX512(&x[0], &l[0], &reciprocals[0], n)
	default:
		solveTAVX2(&x[0], &l[0], &reciprocals[0], n)
		solveTAVX2(&x[half], &l[half], &reciprocals[half], n)
	}
}

func mulSymmetric(dst, a, x []float64) {
	switch n := len(x) / Lanes; {
	case n == 0 || !useAVX2:
		mulSymmetricGo(dst, a, x)
	case useAVX512:
		mulSymmetricAVX512(&dst[0], &a[0], &x[0], n)
	default:
		mulSymmetricAVX2(&dst[0], &a[0], &x[0], n)
		mulSymmetricAVX2(&dst[half], &a[half], &x[half], n)
	}
}

func dot(dst, x, y []float64) {
	switch n := len(x) / Lanes; {
	case n == 0 || !useAVX2:
		dotGo(dst, x, y)
	case useAVX512:
		dotAVX512(&dst[0], &x[0], &y[0], n)
	default:
		dotAVX2(&dst[0], &x[0], &y[0], n)
		dotAVX2(&dst[half], &x[half], &y[half], n)
	}
}
