package dense

import "math"

// The kernels in plain Go. Their comments bind the assembly too.

const (
	portableLanes = 4
	portableWidth = 3 * portableLanes
)

type tileSums [portableLanes][portableWidth]float64

// accumulate sets the sums to A times the panel.
func (t *tile) accumulate(sums *tileSums) {
	if t.k == 0 {
		return
	}
	step, panel := t.aStep, t.panel[:t.k*portableWidth]
	for r := 0; r < t.rows; r += 2 {
		a0 := t.a[r*t.aRow:][:(t.k-1)*step+1]
		a1 := t.a[min(r+1, t.rows-1)*t.aRow:][:len(a0)]
		for j := 0; j < t.cols; j += 4 {
			sumTwoByFour(a0, a1, step, panel[j:], (*[4]float64)(sums[r][j:]), (*[4]float64)(sums[r+1][j:]))
		}
	}
}

// sumTwoByFour is as large a block as stays in sixteen registers.
func sumTwoByFour(a0, a1 []float64, step int, panel []float64, out0, out1 *[4]float64) {
	var s0, s1, s2, s3, t0, t1, t2, t3 float64
	a1 = a1[:len(a0)]
	for i, p := uint(0), 0; i < uint(len(a0)); i, p = i+uint(step), p+portableWidth {
		b := panel[p : p+4 : p+4]
		x, y := a0[i], a1[i]
		s0 += x * b[0]
		t0 += y * b[0]
		s1 += x * b[1]
		t1 += y * b[1]
		s2 += x * b[2]
		t2 += y * b[2]
		s3 += x * b[3]
		t3 += y * b[3]
	}
	*out0, *out1 = [4]float64{s0, s1, s2, s3}, [4]float64{t0, t1, t2, t3}
}

// productGo sets C = alpha A panel + beta C.
func (t *tile) productGo() {
	var sums tileSums
	t.accumulate(&sums)
	for r := range t.rows {
		c := t.c[r*t.cStride:][:max(0, min(t.cols, t.diagonal+r))]
		for j := range c {
			v := t.alpha * sums[r][j]
			if t.beta != 0 {
				v += t.beta * c[j]
			}
			c[j] = v
		}
	}
}

// solveGo sets C = (C − A panel) T⁻¹. T is triangular, upper if forward; triangle
// holds it without its diagonal, as a panel, and reciprocals the diagonal's
// inverse, both padded with zeros. A has C's stride.
func (t *tile) solveGo(forward bool, triangle, reciprocals []float64) {
	var sums tileSums
	t.accumulate(&sums)
	for r := range t.rows {
		for j, v := range t.c[r*t.cStride:][:t.cols] {
			sums[r][j] = v - sums[r][j]
		}
	}
	for step := range t.cols {
		j, first, end := step, step+1, t.cols
		if !forward {
			j = t.cols - 1 - step
			first, end = 0, j
		}
		d := reciprocals[j]
		x0, x1, x2, x3 := d*sums[0][j], d*sums[1][j], d*sums[2][j], d*sums[3][j]
		sums[0][j], sums[1][j], sums[2][j], sums[3][j] = x0, x1, x2, x3
		row := (*[portableWidth]float64)(triangle[j*portableWidth:])
		for i := first; i < end; i++ {
			v := row[i]
			sums[0][i] -= x0 * v
			sums[1][i] -= x1 * v
			sums[2][i] -= x2 * v
			sums[3][i] -= x3 * v
		}
	}
	for r := range t.rows {
		copy(t.c[r*t.cStride:], sums[r][:t.cols])
	}
}

// factorGo factors the matrix of order n ≤ width whose upper triangle is in
// the panel triangle. It writes L to l, and leaves triangle and reciprocals as
// a forward solve needs them. It returns the number of pivots that were positive.
func factorGo(triangle, reciprocals, l []float64, stride, n int) int {
	for j := range n {
		row := triangle[j*portableWidth:][:n]
		if !(row[j] > 0) {
			return j
		}
		root := math.Sqrt(row[j])
		l[j*stride+j], reciprocals[j], row[j] = root, 1/root, 0
		for i := j + 1; i < n; i++ {
			row[i] *= reciprocals[j]
			l[i*stride+j] = row[i]
		}
		for i := j + 1; i < n; i++ {
			axpyGo(-row[i], row[i:], triangle[i*portableWidth+i:])
		}
	}
	return n
}

// packColumnsGo is packTransposed for at most lanes rows.
func packColumnsGo(panel, src []float64, stride, rows, cols, diagonal int) {
	for r := range portableLanes {
		n := 0
		if r < rows {
			n = max(0, min(cols, diagonal+r))
			for j, v := range src[r*stride:][:n] {
				panel[j*portableWidth+r] = v
			}
		}
		for j := n; j < padded(cols); j++ {
			panel[j*portableWidth+r] = 0
		}
	}
}

// packRowsGo copies at most width columns of src to a panel. Row r is taken as
// zero from column cols or diagonal+r on.
func packRowsGo(panel, src []float64, stride, rows, cols, diagonal int) {
	for r := range rows {
		row := panel[r*portableWidth:][:portableWidth]
		n := copy(row, src[r*stride:][:max(0, min(cols, diagonal+r))])
		clear(row[n:])
	}
}

func dotGo(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	y = y[:len(x)]
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0 += x[0] * y[0]
		s1 += x[1] * y[1]
		s2 += x[2] * y[2]
		s3 += x[3] * y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func axpyGo(alpha float64, x, y []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += alpha * v
	}
}

// dot4Go returns the products of four rows of a with x.
func dot4Go(a []float64, stride int, x []float64) (s0, s1, s2, s3 float64) {
	n := len(x)
	a0, a1, a2, a3 := a[:n], a[stride:][:n], a[2*stride:][:n], a[3*stride:][:n]
	for i, v := range x {
		s0 += a0[i] * v
		s1 += a1[i] * v
		s2 += a2[i] * v
		s3 += a3[i] * v
	}
	return s0, s1, s2, s3
}

// axpy4Go adds a combination of four rows of a to y.
func axpy4Go(c0, c1, c2, c3 float64, a []float64, stride int, y []float64) {
	n := len(y)
	a0, a1, a2, a3 := a[:n], a[stride:][:n], a[2*stride:][:n], a[3*stride:][:n]
	for i := range y {
		y[i] += (c0*a0[i] + c1*a1[i]) + (c2*a2[i] + c3*a3[i])
	}
}

func expGo(dst, x []float64) {
	for i, v := range x {
		switch {
		case v > 709:
			// On amd64 math.Exp overflows from 709.44, short of the true 709.78.
			dst[i] = math.E * math.Exp(v-1)
		case v < -744:
			// On arm64 it underflows too soon. Only two subnormal numbers lie here.
			dst[i] = math.Exp(v+64) * math.Exp(-64)
		default:
			dst[i] = math.Exp(v)
		}
	}
}

func logGo(dst, x []float64) {
	for i, v := range x {
		if v < 0x1p-1022 {
			// On amd64 math.Log is wrong for subnormal numbers.
			dst[i] = math.Log(v*0x1p54) - 54*math.Ln2
		} else {
			dst[i] = math.Log(v)
		}
	}
}

func sqrtGo(dst, x []float64) {
	for i, v := range x {
		dst[i] = math.Sqrt(v)
	}
}
