package dense

// Dot returns xᵀy. y may be longer than x.
func Dot(x, y []float64) float64 { return dot(x, leading(y, len(x))) }

// Axpy adds alpha x to y. y may be longer than x.
func Axpy(alpha float64, x, y []float64) { axpy(alpha, x, leading(y, len(x))) }

// Exp sets dst[i] = exp(x[i]), to about one unit in the last place. dst may be x.
func Exp(dst, x []float64) { exp(leading(dst, len(x)), x) }

// Log sets dst[i] = log(x[i]), to about one unit in the last place. dst may be x.
func Log(dst, x []float64) { log(leading(dst, len(x)), x) }

// Sqrt sets dst[i] = √x[i]. dst may be x.
func Sqrt(dst, x []float64) { sqrt(leading(dst, len(x)), x) }

// leading is x[:n], except that it will not reach into spare capacity.
func leading(x []float64, n int) []float64 { return x[:n:len(x)] }

func scale(beta float64, x []float64) {
	switch beta {
	case 0:
		clear(x)
	case 1:
	default:
		for i := range x {
			x[i] *= beta
		}
	}
}

// MulVec sets y = alpha op(A) x + beta y, where op transposes if asked.
func MulVec(trans bool, alpha float64, a Matrix, x []float64, beta float64, y []float64) {
	m, n := a.Rows, a.Cols
	a.require(m, n)
	if trans {
		x, y = leading(x, m), leading(y, n)
	} else {
		x, y = leading(x, n), leading(y, m)
	}
	scale(beta, y)
	if n == 0 || alpha == 0 {
		return
	}
	i := 0
	if trans {
		for ; i+4 <= m; i += 4 {
			axpy4(alpha*x[i], alpha*x[i+1], alpha*x[i+2], alpha*x[i+3], a.from(i, 0), a.Stride, y)
		}
		for ; i < m; i++ {
			axpy(alpha*x[i], a.Row(i), y)
		}
		return
	}
	for ; i+4 <= m; i += 4 {
		s0, s1, s2, s3 := dot4(a.from(i, 0), a.Stride, x)
		y[i] += alpha * s0
		y[i+1] += alpha * s1
		y[i+2] += alpha * s2
		y[i+3] += alpha * s3
	}
	for ; i < m; i++ {
		y[i] += alpha * dot(x, a.from(i, 0))
	}
}
