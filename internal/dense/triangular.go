package dense

// These routines take four rows of L at a time: the part left of the diagonal
// goes to a kernel, and the corner on the diagonal is written out.

// corner returns the rows of the lower triangle of the 4 × 4 block at (i, i).
func (m *Matrix) corner(i int) (r0 *[1]float64, r1 *[2]float64, r2 *[3]float64, r3 *[4]float64) {
	d, s := m.from(i, i), m.Stride
	return (*[1]float64)(d), (*[2]float64)(d[s:]), (*[3]float64)(d[2*s:]), (*[4]float64)(d[3*s:])
}

// operand checks L and x, and returns the number of rows that come in fours.
func (m *Matrix) operand(x []float64) int {
	m.require(m.Rows, m.Rows)
	_ = leading(x, m.Rows)
	return m.Rows &^ 3
}

// Solve replaces x with L⁻¹x.
func Solve(l Matrix, x []float64) {
	fours := l.operand(x)
	for i := 0; i < fours; i += 4 {
		r0, r1, r2, r3 := l.corner(i)
		// Dividing first keeps the divisions out of the chain of dependent steps.
		d0, d1, d2, d3 := 1/r0[0], 1/r1[1], 1/r2[2], 1/r3[3]
		var s0, s1, s2, s3 float64
		if i > 0 {
			// The last four unknowns are too freshly stored for a vector load.
			s0, s1, s2, s3 = dot4(l.from(i, 0), l.Stride, x[:i-4])
			a, u := l.from(i, i-4), (*[4]float64)(x[i-4:])
			s0 += dotOfFour(a, u)
			s1 += dotOfFour(a[l.Stride:], u)
			s2 += dotOfFour(a[2*l.Stride:], u)
			s3 += dotOfFour(a[3*l.Stride:], u)
		}
		v := (*[4]float64)(x[i:])
		x0 := (v[0] - s0) * d0
		x1 := (v[1] - s1 - r1[0]*x0) * d1
		x2 := (v[2] - s2 - r2[0]*x0 - r2[1]*x1) * d2
		x3 := (v[3] - s3 - r3[0]*x0 - r3[1]*x1 - r3[2]*x2) * d3
		v[0], v[1], v[2], v[3] = x0, x1, x2, x3
	}
	for i := fours; i < l.Rows; i++ {
		row := l.from(i, 0)
		sum := dot(x[:fours], row)
		for j := fours; j < i; j++ {
			sum += row[j] * x[j]
		}
		x[i] = (x[i] - sum) / row[i]
	}
}

func dotOfFour(a []float64, x *[4]float64) float64 {
	_ = a[3]
	return a[0]*x[0] + a[1]*x[1] + a[2]*x[2] + a[3]*x[3]
}

// SolveT replaces x with L⁻ᵀx.
func SolveT(l Matrix, x []float64) {
	fours := l.operand(x)
	for i := l.Rows - 1; i >= fours; i-- {
		row := l.from(i, 0)
		x[i] /= row[i]
		axpy(-x[i], row[:i], x)
	}
	for i := fours - 4; i >= 0; i -= 4 {
		r0, r1, r2, r3 := l.corner(i)
		v := (*[4]float64)(x[i:])
		x3 := v[3] * (1 / r3[3])
		x2 := (v[2] - r3[2]*x3) * (1 / r2[2])
		x1 := (v[1] - r3[1]*x3 - r2[1]*x2) * (1 / r1[1])
		x0 := (v[0] - r3[0]*x3 - r2[0]*x2 - r1[0]*x1) * (1 / r0[0])
		v[0], v[1], v[2], v[3] = x0, x1, x2, x3
		axpy4(-x0, -x1, -x2, -x3, l.from(i, 0), l.Stride, x[:i])
	}
}

// MulLower replaces x with Lx.
func MulLower(l Matrix, x []float64) {
	fours := l.operand(x)
	for i := l.Rows - 1; i >= fours; i-- {
		row := l.from(i, 0)
		sum := dot(x[:fours], row)
		for j := fours; j <= i; j++ {
			sum += row[j] * x[j]
		}
		x[i] = sum
	}
	for i := fours - 4; i >= 0; i -= 4 {
		s0, s1, s2, s3 := dot4(l.from(i, 0), l.Stride, x[:i])
		r0, r1, r2, r3 := l.corner(i)
		v := (*[4]float64)(x[i:])
		v[3] = s3 + dotOfFour(r3[:], v)
		v[2] = s2 + (r2[0]*v[0] + r2[1]*v[1] + r2[2]*v[2])
		v[1] = s1 + (r1[0]*v[0] + r1[1]*v[1])
		v[0] = s0 + r0[0]*v[0]
	}
}

// MulLowerT replaces x with Lᵀx.
func MulLowerT(l Matrix, x []float64) {
	fours := l.operand(x)
	for i := 0; i < fours; i += 4 {
		v := (*[4]float64)(x[i:])
		axpy4(v[0], v[1], v[2], v[3], l.from(i, 0), l.Stride, x[:i])
		r0, r1, r2, r3 := l.corner(i)
		v[0] = r0[0]*v[0] + r1[0]*v[1] + r2[0]*v[2] + r3[0]*v[3]
		v[1] = r1[1]*v[1] + r2[1]*v[2] + r3[1]*v[3]
		v[2] = r2[2]*v[2] + r3[2]*v[3]
		v[3] *= r3[3]
	}
	for i := fours; i < l.Rows; i++ {
		row := l.from(i, 0)
		axpy(x[i], row[:i], x)
		x[i] *= row[i]
	}
}
