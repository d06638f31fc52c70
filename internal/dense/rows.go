package dense

// SolveRows replaces each row x of B with L⁻¹x.
func (w *Work) SolveRows(l, b Matrix) { w.mapRows((*Work).solveForward, l, b) }

// SolveRowsT replaces each row x of B with L⁻ᵀx.
func (w *Work) SolveRowsT(l, b Matrix) {
	w.mapRows(func(w *Work, l, b Matrix) { w.solveBackward(l, b, noDiagonal) }, l, b)
}

// MulRows replaces each row x of B with Lx.
func (w *Work) MulRows(l, b Matrix) { w.mapRows((*Work).mulRows, l, b) }

// mapRows runs a routine that treats each row of B alone, on threads if that pays.
func (w *Work) mapRows(routine func(w *Work, l, b Matrix), l, b Matrix) {
	n := l.Rows
	l.require(n, n)
	b.require(b.Rows, n)
	switch {
	case n == 0 || b.Rows == 0:
	case w.worthThreads(b.Rows, n, n/2):
		w.shareRows(routine, l, b)
	default:
		routine(w, l, b)
	}
}

func (w *Work) solveForward(l, b Matrix) {
	for j := 0; j < l.Rows; j += block {
		size := min(block, l.Rows-j)
		x := b.View(0, j, b.Rows, size)
		if j > 0 {
			w.Mul(false, true, -1, b.View(0, 0, b.Rows, j), l.View(j, 0, size, j), 1, x)
		}
		w.diagonal.Pack(l.View(j, j, size, size))
		w.diagonal.solve(x)
	}
}

// solveBackward is SolveRowsT for a B whose row i is zero from column diagonal+i on.
func (w *Work) solveBackward(l, b Matrix, diagonal int) {
	n := l.Rows
	for j := (n - 1) / block * block; j >= 0; j -= block {
		size := min(block, n-j)
		x := b.View(0, j, b.Rows, size)
		if rest := n - j - size; rest > 0 {
			w.Mul(false, false, -1, b.View(0, j+size, b.Rows, rest), l.View(j+size, j, rest, size), 1, x)
		}
		w.solveBackwardBlock(l.View(j, j, size, size), x, diagonal-j)
	}
}

func (w *Work) solveBackwardBlock(l, b Matrix, diagonal int) {
	n := l.Rows
	// The panel of columns from j has a row of reciprocals, then L's rows from j on.
	length := padded(n) + 1
	panels := w.panels.take(length * roundUp(n, width))
	for j := 0; j < n; j += width {
		panel, size := panels[j*length:], min(width, n-j)
		invertDiagonal(panel[:width], &l, j, size)
		packRows(panel[width:], l.from(j, j), l.Stride, n-j, size, 0)
		clear(panel[(1+n-j)*width : (length-j)*width])
	}
	t := tile{aRow: b.Stride, aStep: 1, cStride: b.Stride}
	for i := 0; i < b.Rows; i += lanes {
		t.rows = min(lanes, b.Rows-i)
		end := min(n, diagonal+i+t.rows-1)
		for j := (end - 1) / width * width; j >= 0; j -= width {
			panel := panels[j*length:]
			t.c, t.cols = b.from(i, j), min(width, end-j)
			t.k, t.a, t.panel = end-j-t.cols, t.c[t.cols:], panel[(1+t.cols)*width:]
			t.solveBackward(panel[width:], panel[:width])
		}
	}
}

// mulRows works from right to left, so that it overwrites only columns it has finished with.
func (w *Work) mulRows(l, b Matrix) {
	for j := (l.Rows - 1) / block * block; j >= 0; j -= block {
		size := min(block, l.Rows-j)
		x := b.View(0, j, b.Rows, size)
		w.mulRowsBlock(l.View(j, j, size, size), x)
		if j > 0 {
			w.Mul(false, true, 1, b.View(0, 0, b.Rows, j), l.View(j, 0, size, j), 1, x)
		}
	}
}

func (w *Work) mulRowsBlock(l, b Matrix) {
	n := l.Rows
	length, last := padded(n), (n-1)/width*width
	panels := w.panels.take(length * (last + width))
	for j := 0; j < n; j += width {
		size := min(width, n-j)
		packTransposed(panels[j*length:], l.from(j, 0), l.Stride, size, j+size, j+1)
	}
	t := tile{aRow: b.Stride, aStep: 1, cStride: b.Stride, diagonal: noDiagonal, alpha: 1}
	for i := 0; i < b.Rows; i += lanes {
		t.a, t.rows = b.from(i, 0), min(lanes, b.Rows-i)
		for j := last; j >= 0; j -= width {
			t.cols = min(width, n-j)
			t.k, t.panel, t.c = j+t.cols, panels[j*length:], t.a[j:]
			t.product()
		}
	}
}
