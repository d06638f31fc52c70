package sparse

import "github.com/geohier/geohier/internal/dense"

// selectedInverse holds Z = A⁻¹ on the pattern of L. From Z L = L⁻ᵀ, each
// column of Z follows from later ones within that pattern (Takahashi, Fagan
// and Chin 1973).
type selectedInverse struct {
	current bool
	z       []float64 // laid out like L
	scratch []float64
}

// InverseDiagonal sets dst to the diagonal of A⁻¹, in the original order.
func (f *Factor) InverseDiagonal(dst []float64) {
	checkLength(dst, len(f.s.order))
	z := f.invert()
	for k := range f.s.batches {
		b := &f.s.batches[k]
		order, at, stride := f.s.order[b.first:b.end], b.from, b.stride()
		for _, s := range b.shapes {
			for c, i := range order[:s.width] {
				dst[i] = z[at+c*(stride+1)]
			}
			order, at = order[s.width:], at+stride*(stride+int(s.below))
		}
	}
}

// InverseAt sets dst[e] to the entry of A⁻¹ at (rows[e], cols[e]).
func (f *Factor) InverseAt(dst []float64) {
	checkLength(dst, len(f.s.slot))
	z := f.invert()
	for e, at := range f.s.slot {
		dst[e] = z[at]
	}
}

// invert works at most once per factorisation, and allocates on first use.
func (f *Factor) invert() []float64 {
	inverse, batches := &f.inverse, f.s.batches
	if inverse.z == nil {
		size := (shortHeight + quadWidth) * (shortHeight + quadWidth + 1) // a square and a column
		for k := range batches {
			size = max(size, batches[k].width*batches[k].below)
		}
		inverse.z, inverse.scratch = make([]float64, len(f.l)), make([]float64, size)
	}
	for k := len(batches) - 1; k >= 0 && !inverse.current; k-- {
		if b := &batches[k]; b.kind == wide {
			f.invertWide(b)
		} else {
			f.invertShort(b)
		}
	}
	inverse.current = true
	return inverse.z
}

// invertShort gathers the square of Z under each single or quad, and borders it a column at a time.
func (f *Factor) invertShort(b *batch) {
	z, square, stride := f.inverse.z, f.inverse.scratch, b.stride()
	first, from, targets := b.first, b.from, b.targets
	for _, s := range b.shapes {
		// The square takes in the padding of a quad, where L is zero.
		width, height := int(s.width), stride+int(s.below)
		clear(square[:height*height])
		for i := stride; i < height; i++ {
			for j, at := range targets[:i-stride+1] {
				square[i*height+stride+j], square[(stride+j)*height+i] = z[at], z[at]
			}
			targets = targets[i-stride+1:]
		}
		l, own := f.l[from:][:stride*height], z[from:][:stride*height]
		for c := width - 1; c >= 0; c-- {
			// column is L's over its diagonal entry, as a quad's block is already.
			d, column := f.reciprocal[first+c], square[height*height:][:height-c-1]
			for k := range column {
				if column[k] = l[(c+1+k)*stride+c]; c+1+k >= stride {
					column[k] *= d
				}
			}
			diagonal, row := d*d, square[c*height+c+1:][:len(column)]
			negativeProduct(row, square[(c+1)*(height+1):], height, column)
			for k, v := range row {
				square[(c+1+k)*height+c], own[(c+1+k)*stride+c] = v, v
				diagonal -= v * column[k]
			}
			square[c*height+c], own[c*stride+c] = diagonal, diagonal
		}
		first, from = first+width, from+stride*height
	}
}

// negativeProduct sets dst to −S x, for a symmetric S with the given stride.
func negativeProduct(dst, s []float64, stride int, x []float64) {
	if len(x) >= vectorLength {
		dense.MulVec(true, -1, dense.Matrix{Rows: len(x), Cols: len(x), Stride: stride, Data: s}, x, 0, dst)
		return
	}
	for i := range dst {
		sum := 0.0
		for j, v := range s[i*stride:][:len(x)] {
			sum -= v * x[j]
		}
		dst[i] = sum
	}
}

// invertWide takes a supernode with diagonal block D over rows B, and the
// square S of Z under it. With U = B D⁻¹, its part of Z is (D Dᵀ)⁻¹ + Uᵀ S U over −S U.
func (f *Factor) invertWide(b *batch) {
	z := f.inverse.z
	copy(b.diagonal(z).Data, b.diagonal(f.l).Data)
	f.work.Inverse(b.diagonal(z))
	if b.below == 0 {
		return
	}
	square, u := matrix(b.below, b.below, f.scratch), matrix(b.below, b.width, f.inverse.scratch)
	for _, s := range b.spans {
		for k, base := range s.base {
			i := s.from + k
			row := square.Row(i)[s.from:]
			for j, column := range b.rows[s.from:min(s.to, i+1)] {
				row[j] = z[base+column]
			}
		}
	}
	mirror(square)
	copy(u.Data, b.under(f.l).Data)
	f.work.SolveRowsT(b.diagonal(f.l), u)
	f.work.Mul(false, false, -1, square, u, 0, b.under(z))
	f.work.Mul(true, false, -1, u, b.under(z), 1, b.diagonal(z))
}

// mirror copies the lower triangle to the upper, in strips that stay in cache.
func mirror(a dense.Matrix) {
	const strip = 16
	for first := 0; first < a.Rows; first += strip {
		end := min(first+strip, a.Rows)
		for j := range end {
			row := a.Row(j)[:end]
			for i := max(first, j+1); i < end; i++ {
				row[i] = a.Data[i*a.Stride+j]
			}
		}
	}
}
