//go:build !purego

package dense

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

func bestInstructions() instructions {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return portable
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL:
		return avx512
	}
	return avx2
}

func first(x []float64) *float64 { return unsafe.SliceData(x) }

func (t *tile) product() {
	switch kernels {
	case avx512:
		productAVX512(t.k, first(t.a), t.aRow, t.aStep, first(t.panel), first(t.c), t.cStride, t.rows, t.cols, t.diagonal, t.alpha, t.beta)
	case avx2:
		productAVX2(t.k, first(t.a), t.aRow, t.aStep, first(t.panel), first(t.c), t.cStride, t.rows, t.cols, t.diagonal, t.alpha, t.beta)
	default:
		t.productGo()
	}
}

func (t *tile) solveForward(triangle, reciprocals []float64) {
	switch kernels {
	case avx512:
		solveForwardAVX512(t.k, first(t.a), first(t.panel), first(triangle), first(reciprocals), first(t.c), t.cStride, t.rows, t.cols)
	case avx2:
		solveForwardAVX2(t.k, first(t.a), first(t.panel), first(triangle), first(reciprocals), first(t.c), t.cStride, t.rows, t.cols)
	default:
		t.solveGo(true, triangle, reciprocals)
	}
}

func (t *tile) solveBackward(triangle, reciprocals []float64) {
	switch kernels {
	case avx512:
		solveBackwardAVX512(t.k, first(t.a), first(t.panel), first(triangle), first(reciprocals), first(t.c), t.cStride, t.rows, t.cols)
	case avx2:
		solveBackwardAVX2(t.k, first(t.a), first(t.panel), first(triangle), first(reciprocals), first(t.c), t.cStride, t.rows, t.cols)
	default:
		t.solveGo(false, triangle, reciprocals)
	}
}

func factor(triangle, reciprocals, l []float64, stride, n int) int {
	switch kernels {
	case avx512:
		return factorAVX512(first(triangle), first(reciprocals), first(l), stride, n)
	case avx2:
		return factorAVX2(first(triangle), first(reciprocals), first(l), stride, n)
	default:
		return factorGo(triangle, reciprocals, l, stride, n)
	}
}

func packColumns(panel, src []float64, stride, rows, cols, diagonal int) {
	switch kernels {
	case avx512:
		packColumnsAVX512(first(panel), first(src), stride, rows, cols, diagonal)
	case avx2:
		packColumnsAVX2(first(panel), first(src), stride, rows, cols, diagonal)
	default:
		packColumnsGo(panel, src, stride, rows, cols, diagonal)
	}
}

func packRows(panel, src []float64, stride, rows, cols, diagonal int) {
	switch kernels {
	case avx512:
		packRowsAVX512(first(panel), first(src), stride, rows, cols, diagonal)
	case avx2:
		packRowsAVX2(first(panel), first(src), stride, rows, cols, diagonal)
	default:
		packRowsGo(panel, src, stride, rows, cols, diagonal)
	}
}

func dot(x, y []float64) float64 {
	switch kernels {
	case avx512:
		return dotAVX512(first(x), first(y), len(x))
	case avx2:
		return dotAVX2(first(x), first(y), len(x))
	default:
		return dotGo(x, y)
	}
}

func axpy(alpha float64, x, y []float64) {
	switch kernels {
	case avx512:
		axpyAVX512(alpha, first(x), first(y), len(x))
	case avx2:
		axpyAVX2(alpha, first(x), first(y), len(x))
	default:
		axpyGo(alpha, x, y)
	}
}

func dot4(a []float64, stride int, x []float64) (s0, s1, s2, s3 float64) {
	switch kernels {
	case avx512:
		return dot4AVX512(first(a), stride, first(x), len(x))
	case avx2:
		return dot4AVX2(first(a), stride, first(x), len(x))
	default:
		return dot4Go(a, stride, x)
	}
}

func axpy4(c0, c1, c2, c3 float64, a []float64, stride int, y []float64) {
	switch kernels {
	case avx512:
		axpy4AVX512(c0, c1, c2, c3, first(a), stride, first(y), len(y))
	case avx2:
		axpy4AVX2(c0, c1, c2, c3, first(a), stride, first(y), len(y))
	default:
		axpy4Go(c0, c1, c2, c3, a, stride, y)
	}
}

func exp(dst, x []float64) {
	switch kernels {
	case avx512:
		expAVX512(first(dst), first(x), len(x))
	case avx2:
		expAVX2(first(dst), first(x), len(x))
	default:
		expGo(dst, x)
	}
}

func log(dst, x []float64) {
	switch kernels {
	case avx512:
		logAVX512(first(dst), first(x), len(x))
	case avx2:
		logAVX2(first(dst), first(x), len(x))
	default:
		logGo(dst, x)
	}
}

func sqrt(dst, x []float64) {
	switch kernels {
	case avx512:
		sqrtAVX512(first(dst), first(x), len(x))
	case avx2:
		sqrtAVX2(first(dst), first(x), len(x))
	default:
		sqrtGo(dst, x)
	}
}
