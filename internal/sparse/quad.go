package sparse

import "math"

// A quad is a supernode of two to four columns, padded with zeros to four, so
// that a row fills one vector register. Its diagonal block of L is U D⁻¹, with
// U unit lower triangular and D diagonal. The stored block has U below the
// diagonal, D on it and Uᵀ above, so that both solves read it by rows.
const (
	quadWidth = 4
	quadBlock = quadWidth * quadWidth
)

// shape is the size of a quad or a single. The assembly relies on its layout.
type shape struct{ width, below int32 }

func (s shape) quadValues() int { return quadBlock + quadWidth*int(s.below) }

// factoriseQuads leaves bad pivots for the caller to find in f.reciprocal. The
// diagonal blocks have a loop of their own, so that their divisions overlap.
func (f *Factor) factoriseQuads(b *batch) {
	values, reciprocal := f.l[b.from:b.to], f.reciprocal[b.first:b.end]
	for _, s := range b.shapes {
		t := (*[quadBlock]float64)(values)
		q0 := 1 / t[0]
		u10, u20, u30 := t[4]*q0, t[8]*q0, t[12]*q0
		q1 := 1 / (t[5] - u10*t[4])
		a21, a31 := t[9]-u20*t[4], t[13]-u30*t[4]
		u21, u31, u32 := a21*q1, a31*q1, 0.0
		t[0], t[5] = math.Sqrt(q0), math.Sqrt(q1)
		reciprocal[0], reciprocal[1] = t[0], t[5]
		if s.width > 2 {
			q2 := 1 / (t[10] - u20*t[8] - u21*a21)
			t[10] = math.Sqrt(q2)
			reciprocal[2] = t[10]
			if s.width > 3 {
				a32 := t[14] - u30*t[8] - u31*a21
				u32 = a32 * q2
				t[15] = math.Sqrt(1 / (t[15] - u30*t[12] - u31*a31 - u32*a32))
				reciprocal[3] = t[15]
			}
		}
		t[4], t[8], t[12], t[9], t[13], t[14] = u10, u20, u30, u21, u31, u32
		t[1], t[2], t[3], t[6], t[7], t[11] = u10, u20, u30, u21, u31, u32
		values, reciprocal = values[s.quadValues():], reciprocal[s.width:]
	}
	updateQuads(b, f.l)
}

// solveBlock returns the diagonal block's inverse times x.
func solveBlock(t *[quadBlock]float64, x0, x1, x2, x3 float64) (_, _, _, _ float64) {
	x1 -= t[4] * x0
	x2 -= t[8]*x0 + t[9]*x1
	return x0 * t[0], x1 * t[5], x2 * t[10], (x3 - t[12]*x0 - t[13]*x1 - t[14]*x2) * t[15]
}

// subtractDots takes the product of row k of under with x from dst[places[k]].
func subtractDots(dst []float64, places []int32, under []float64, x0, x1, x2, x3 float64) {
	for k, at := range places {
		row := under[4*k : 4*k+4 : 4*k+4]
		dst[at] -= (row[0]*x0 + row[1]*x1) + (row[2]*x2 + row[3]*x3)
	}
}

func loadPadded(x []float64) (x0, x1, x2, x3 float64) {
	switch len(x) {
	case 2:
		return x[0], x[1], 0, 0
	case 3:
		return x[0], x[1], x[2], 0
	}
	return x[0], x[1], x[2], x[3]
}

func storePadded(x []float64, x0, x1, x2, x3 float64) {
	x[0], x[1] = x0, x1
	if len(x) > 2 {
		x[2] = x2
	}
	if len(x) > 3 {
		x[3] = x3
	}
}

// updateQuadsPortable finishes the rows under each diagonal block, and updates later columns.
func updateQuadsPortable(b *batch, l []float64) {
	values, targets := l[b.from:b.to], b.targets
	for _, s := range b.shapes {
		t, under := (*[quadBlock]float64)(values), values[quadBlock:]
		for i := range int(s.below) {
			row := (*[quadWidth]float64)(under[quadWidth*i:])
			row[0], row[1], row[2], row[3] = solveBlock(t, row[0], row[1], row[2], row[3])
			subtractDots(l, targets[:i+1], under, row[0], row[1], row[2], row[3])
			targets = targets[i+1:]
		}
		values = values[s.quadValues():]
	}
}

func forwardQuadsPortable(b *batch, l, x []float64) {
	values, own, rows := l[b.from:b.to], x[b.first:b.end], b.rows
	for _, s := range b.shapes {
		x0, x1, x2, x3 := loadPadded(own[:s.width])
		x0, x1, x2, x3 = solveBlock((*[quadBlock]float64)(values), x0, x1, x2, x3)
		storePadded(own[:s.width], x0, x1, x2, x3)
		subtractDots(x, rows[:s.below], values[quadBlock:], x0, x1, x2, x3)
		values, own, rows = values[s.quadValues():], own[s.width:], rows[s.below:]
	}
}

func backwardQuadsPortable(b *batch, l, x []float64) {
	values, own, rows := l[b.from:b.to], x[b.first:b.end], b.rows
	for _, s := range b.shapes {
		t, under := (*[quadBlock]float64)(values), values[quadBlock:]
		x0, x1, x2, x3 := loadPadded(own[:s.width])
		for k, i := range rows[:s.below] {
			row, known := under[4*k:4*k+4:4*k+4], x[i]
			x0, x1, x2, x3 = x0-row[0]*known, x1-row[1]*known, x2-row[2]*known, x3-row[3]*known
		}
		x3 *= t[15]
		x2 = x2*t[10] - t[14]*x3
		x1 = x1*t[5] - t[13]*x3 - t[9]*x2
		x0 = x0*t[0] - t[12]*x3 - t[8]*x2 - t[4]*x1
		storePadded(own[:s.width], x0, x1, x2, x3)
		values, own, rows = values[s.quadValues():], own[s.width:], rows[s.below:]
	}
}
