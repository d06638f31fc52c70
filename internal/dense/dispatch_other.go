//go:build !amd64 || purego

package dense

func bestInstructions() instructions { return portable }

func (t *tile) product() { t.productGo() }

func (t *tile) solveForward(triangle, reciprocals []float64) { t.solveGo(true, triangle, reciprocals) }

func (t *tile) solveBackward(triangle, reciprocals []float64) {
	t.solveGo(false, triangle, reciprocals)
}

func factor(triangle, reciprocals, l []float64, stride, n int) int {
	return factorGo(triangle, reciprocals, l, stride, n)
}

func packColumns(panel, src []float64, stride, rows, cols, diagonal int) {
	packColumnsGo(panel, src, stride, rows, cols, diagonal)
}

func packRows(panel, src []float64, stride, rows, cols, diagonal int) {
	packRowsGo(panel, src, stride, rows, cols, diagonal)
}

func dot(x, y []float64) float64 { return dotGo(x, y) }

func axpy(alpha float64, x, y []float64) { axpyGo(alpha, x, y) }

func dot4(a []float64, stride int, x []float64) (s0, s1, s2, s3 float64) { return dot4Go(a, stride, x) }

func axpy4(c0, c1, c2, c3 float64, a []float64, stride int, y []float64) {
	axpy4Go(c0, c1, c2, c3, a, stride, y)
}

func exp(dst, x []float64) { expGo(dst, x) }

func log(dst, x []float64) { logGo(dst, x) }

func sqrt(dst, x []float64) { sqrtGo(dst, x) }
