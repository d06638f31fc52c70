package dense

// Mul sets C = alpha op(A) op(B) + beta C, where op transposes if asked.
func (w *Work) Mul(transA, transB bool, alpha float64, a, b Matrix, beta float64, c Matrix) {
	w.multiply(&product{transA: transA, transB: transB, alpha: alpha, beta: beta, a: a, b: b, c: c})
}

// RankK sets the lower triangle of C to alpha A Aᵀ + beta C, with AᵀA if trans.
func (w *Work) RankK(trans bool, alpha float64, a Matrix, beta float64, c Matrix) {
	w.multiply(&product{transA: trans, transB: !trans, lowerC: true, alpha: alpha, beta: beta, a: a, b: a, c: c})
}

// LowerTMul sets the lower triangle of C to that of LᵀB, which involves only
// the lower triangle of B.
func (w *Work) LowerTMul(l, b, c Matrix) {
	l.require(c.Rows, c.Rows)
	w.multiply(&product{transA: true, lowerC: true, lowerAB: true, alpha: 1, a: l, b: b, c: c})
}

// product describes C = alpha op(A) op(B) + beta C.
type product struct {
	transA, transB bool
	// lowerC leaves out the strict upper triangle of C, and lowerAB those of A and B in AᵀB.
	lowerC, lowerAB bool
	alpha, beta     float64
	a, b, c         Matrix
}

func (p *product) terms() int {
	if p.transA {
		return p.a.Rows
	}
	return p.a.Cols
}

func (p *product) check() {
	m, n, k := p.c.Rows, p.c.Cols, p.terms()
	p.c.require(m, n)
	if p.transA {
		p.a.require(k, m)
	} else {
		p.a.require(m, k)
	}
	if p.transB {
		p.b.require(n, k)
	} else {
		p.b.require(k, n)
	}
}

func (w *Work) multiply(p *product) {
	p.check()
	m, n, k := p.c.Rows, p.c.Cols, p.terms()
	switch {
	case m == 0 || n == 0:
	case k == 0 || p.alpha == 0:
		for i := range m {
			row := p.c.Row(i)
			if p.lowerC {
				row = row[:i+1]
			}
			scale(p.beta, row)
		}
	case w.worthThreads(m, n, k):
		w.multiplyShared(*p)
	default:
		for j := 0; j < n; j += block {
			w.multiplyBlock(p, 0, m, j, min(j+block, n))
		}
	}
}

// multiplyShared deals out blocks of C. Each element is summed in the same
// order whichever block it falls in, so the split does not change the result.
func (w *Work) multiplyShared(p product) {
	m, n := p.c.Rows, p.c.Cols
	columns := ceilDiv(n, block)
	height := roundUp(ceilDiv(m, ceilDiv(4*w.Threads, columns)), width)
	bands := ceilDiv(m, height)
	w.share(columns*bands, func(helper *Work, task int) {
		i, j := task%bands*height, task/bands*block
		helper.multiplyBlock(&p, i, min(i+height, m), j, min(j+block, n))
	})
}

// multiplyBlock computes rows i0 to i1 and columns j0 to j1 of C.
func (w *Work) multiplyBlock(p *product, i0, i1, j0, j1 int) {
	if p.lowerC {
		i0, j1 = max(i0, j0), min(j1, i1)
		if i0 >= i1 {
			return
		}
	}
	k := p.terms()
	step := k
	if k > depth {
		step = roundUp(ceilDiv(k, ceilDiv(k, depth)), width)
	}
	for k0 := 0; k0 < k; k0 += step {
		k1, end := min(k0+step, k), i1
		if p.lowerAB {
			if end = min(i1, k1); end <= i0 {
				continue
			}
		}
		panels := w.packB(p, k0, k1, j0, j1)
		for i := i0; i < end; i += width {
			w.multiplyStrip(p, panels, i, min(i+width, end), j0, j1, k0, k1)
		}
	}
}

// packB packs rows k0 to k1 and columns j0 to j1 of op(B).
func (w *Work) packB(p *product, k0, k1, j0, j1 int) []float64 {
	length := padded(k1 - k0)
	panels := w.panels.take(length * roundUp(j1-j0, width))
	for j := j0; j < j1; j += width {
		panel, cols := panels[(j-j0)*length:], min(width, j1-j)
		switch {
		case p.transB:
			packTransposed(panel, p.b.from(j, k0), p.b.Stride, cols, k1-k0, noDiagonal)
		case p.lowerAB:
			packRows(panel, p.b.from(k0, j), p.b.Stride, k1-k0, cols, k0-j+1)
		default:
			packRows(panel, p.b.from(k0, j), p.b.Stride, k1-k0, cols, noDiagonal)
		}
	}
	return panels
}

// multiplyStrip adds terms k0 to k1 to at most width rows of C.
func (w *Work) multiplyStrip(p *product, panels []float64, i0, i1, j0, j1, k0, k1 int) {
	t := tile{cStride: p.c.Stride, diagonal: noDiagonal, alpha: p.alpha, beta: 1}
	length, firstTerm, diagonal := padded(k1-k0), 0, noDiagonal
	if p.lowerAB {
		firstTerm = i0
	}
	if firstTerm >= k0 {
		t.beta = p.beta
		panels, k0 = panels[(firstTerm-k0)*width:], firstTerm
	}
	if p.lowerAB {
		diagonal = k0 - i0 + 1
	}
	t.k = k1 - k0
	var a []float64
	if p.transA {
		a, t.aRow, t.aStep = w.strip.take(t.k*width), 1, width
		packRows(a, p.a.from(k0, i0), p.a.Stride, t.k, i1-i0, diagonal)
	} else {
		a, t.aRow, t.aStep = p.a.from(i0, k0), p.a.Stride, 1
	}
	for i := i0; i < i1; i += lanes {
		t.a, t.rows = a[(i-i0)*t.aRow:], min(lanes, i1-i)
		end := j1
		if p.lowerC {
			end = min(j1, i+t.rows)
		}
		for j := j0; j < end; j += width {
			t.panel, t.c, t.cols = panels[(j-j0)*length:], p.c.from(i, j), min(width, end-j)
			if p.lowerC {
				t.diagonal = i - j + 1
			}
			t.product()
		}
	}
}
