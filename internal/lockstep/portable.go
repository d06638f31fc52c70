package lockstep

import "math"

func row(a []float64, i int) []float64 { return a[TriangleLen(i):TriangleLen(i+1)] }

func differencesGo(dst, x []float64) {
	for i := range len(x) / Lanes {
		own, out := At(x, i), row(dst, i)
		for k := range out {
			out[k] = own[k%Lanes] - x[k]
		}
	}
}

func distancesGo(dst, x, y, z []float64) {
	for i := range len(x) / Lanes {
		x0, y0, z0, out := At(x, i), At(y, i), At(z, i), row(dst, i)
		for k := range out {
			dx, dy, dz := x0[k%Lanes]-x[k], y0[k%Lanes]-y[k], z0[k%Lanes]-z[k]
			out[k] = math.Sqrt(dx*dx + dy*dy + dz*dz)
		}
	}
}

// dotGo is unrolled so that the sums stay in registers.
func dotGo(dst, x, y []float64) {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for i := range len(x) / Lanes {
		a, b := At(x, i), At(y, i)
		s0, s1, s2, s3 = s0+a[0]*b[0], s1+a[1]*b[1], s2+a[2]*b[2], s3+a[3]*b[3]
		s4, s5, s6, s7 = s4+a[4]*b[4], s5+a[5]*b[5], s6+a[6]*b[6], s7+a[7]*b[7]
	}
	*At(dst, 0) = Vector{s0, s1, s2, s3, s4, s5, s6, s7}
}

func choleskyGo(a, reciprocals []float64, floor float64) {
	var sum Vector
	for i := range len(reciprocals) / Lanes {
		left, pivot, reciprocal := row(a, i)[:i*Lanes], At(a, Index(i, i)), At(reciprocals, i)
		solveGo(left, a, reciprocals)
		dotGo(sum[:], left, left)
		for lane := range Lanes {
			pivot[lane] -= sum[lane]
			reciprocal[lane] = 0
			if pivot[lane] > floor {
				reciprocal[lane] = 1 / math.Sqrt(pivot[lane])
			}
		}
	}
}

func solveGo(x, l, reciprocals []float64) {
	var sum Vector
	for i := range len(x) / Lanes {
		dotGo(sum[:], x[:i*Lanes], row(l, i))
		own, reciprocal := At(x, i), At(reciprocals, i)
		for lane := range Lanes {
			own[lane] = (own[lane] - sum[lane]) * reciprocal[lane]
		}
	}
}

func solveTGo(x, l, reciprocals []float64) {
	for i := len(x)/Lanes - 1; i >= 0; i-- {
		own, reciprocal := At(x, i), At(reciprocals, i)
		for lane := range Lanes {
			own[lane] *= reciprocal[lane]
		}
		for k, element := range row(l, i)[:i*Lanes] {
			x[k] -= element * own[k%Lanes]
		}
	}
}

func mulSymmetricGo(dst, a, x []float64) {
	for i := range len(x) / Lanes {
		own, elements := At(x, i), row(a, i)
		dotGo(dst[i*Lanes:], elements, x)
		for k, element := range elements[:i*Lanes] {
			dst[k] += element * own[k%Lanes]
		}
	}
}
