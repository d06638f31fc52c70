//go:build !purego

package sparse

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// The assembly checks no bounds. Analyse makes every index, and Factor checks the length of x.

//go:noescape
func scaleAVX2(x, by *float64, blocks int)

//go:noescape
func updateQuadsAVX2(shapes []shape, values *float64, targets []int32, l *float64)

//go:noescape
func forwardQuadsAVX2(shapes []shape, values *float64, rows []int32, x, own *float64)

//go:noescape
func backwardQuadsAVX2(shapes []shape, values *float64, rows []int32, x, own *float64)

// scale multiplies x[j] by by[j].
func scale(x, by []float64) {
	if blocks := len(x) / 4; hasAVX2 && blocks > 0 {
		scaleAVX2(&x[0], &by[:len(x)][0], blocks)
		x, by = x[4*blocks:], by[4*blocks:]
	}
	scalePortable(x, by)
}

func updateQuads(b *batch, l []float64) {
	if hasAVX2 {
		updateQuadsAVX2(b.shapes, &l[b.from], b.targets, &l[0])
	} else {
		updateQuadsPortable(b, l)
	}
}

func forwardQuads(b *batch, l, x []float64) {
	if hasAVX2 {
		forwardQuadsAVX2(b.shapes, &l[b.from], b.rows, &x[0], &x[b.first])
	} else {
		forwardQuadsPortable(b, l, x)
	}
}

func backwardQuads(b *batch, l, x []float64) {
	if hasAVX2 {
		backwardQuadsAVX2(b.shapes, &l[b.from], b.rows, &x[0], &x[b.first])
	} else {
		backwardQuadsPortable(b, l, x)
	}
}
