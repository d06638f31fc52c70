package dense

// Packed is a copy of a triangular matrix laid out for SolveRowsPacked, in half
// the space of the square. Once packed, it is safe for concurrent solves, each
// with a Work of its own.
type Packed struct {
	n     int
	space buffer
}

// Pack copies L into p, reusing p's storage.
func (p *Packed) Pack(l Matrix) {
	n := l.Rows
	l.require(n, n)
	p.n = n
	p.space.take(panelOffset(ceilDiv(n, width)))
	for index, j := 0, 0; j < n; index, j = index+1, j+width {
		size := min(width, n-j)
		reciprocals, panel := p.panel(index)
		invertDiagonal(reciprocals, &l, j, size)
		packTransposed(panel, l.from(j, 0), l.Stride, size, j+size, j)
	}
}

// panel returns the transpose of the index-th group of width rows of L, without
// the diagonal, and the reciprocals of the diagonal.
func (p *Packed) panel(index int) (reciprocals, panel []float64) {
	space := p.space[panelOffset(index):]
	return space[:width], space[width:]
}

func panelOffset(index int) int { return (index*(index+1)/2*width + index) * width }

func invertDiagonal(reciprocals []float64, l *Matrix, j, size int) {
	for i := range size {
		reciprocals[i] = 1 / l.Data[(j+i)*(l.Stride+1)]
	}
	clear(reciprocals[size:])
}

// SolveRowsPacked is SolveRows for an L that is already packed. Each call reads
// all of L, so for a large L give it a hundred rows or more at a time.
func (w *Work) SolveRowsPacked(l *Packed, b Matrix) {
	b.require(b.Rows, l.n)
	if w.worthThreads(b.Rows, l.n, l.n/2) {
		w.shareRows(func(_ *Work, _, band Matrix) { l.solve(band) }, Matrix{}, b)
		return
	}
	l.solve(b)
}

func (p *Packed) solve(b Matrix) {
	t := tile{aRow: b.Stride, aStep: 1, cStride: b.Stride, diagonal: noDiagonal, alpha: -1, beta: 1}
	for j0 := 0; j0 < p.n; j0 += block {
		j1, firstPanel := min(j0+block, p.n), j0/width
		for k0 := 0; k0 <= j0; k0 += block {
			for i := 0; i < b.Rows; i += lanes {
				t.a, t.rows = b.from(i, k0), min(lanes, b.Rows-i)
				for index, j := firstPanel, j0; j < j1; index, j = index+1, j+width {
					reciprocals, panel := p.panel(index)
					t.panel, t.c, t.cols = panel[k0*width:], b.from(i, j), min(width, j1-j)
					if t.k = min(block, j-k0); k0 < j0 {
						t.product()
					} else {
						t.solveForward(panel[j*width:], reciprocals)
					}
				}
			}
		}
	}
}
