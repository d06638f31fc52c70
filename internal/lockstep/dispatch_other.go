//go:build !amd64 || purego

package lockstep

func differences(dst, x []float64) { differencesGo(dst, x) }

func distances(dst, x, y, z []float64) { distancesGo(dst, x, y, z) }

func cholesky(a, reciprocals []float64, floor float64) { choleskyGo(a, reciprocals, floor) }

func solve(x, l, reciprocals []float64) { solveGo(x, l, reciprocals) }

func solveT(x, l, reciprocals []float64) { solveTGo(x, l, reciprocals) }

func mulSymmetric(dst, a, x []float64) { mulSymmetricGo(dst, a, x) }

func dot(dst, x, y []float64) { dotGo(dst, x, y) }
