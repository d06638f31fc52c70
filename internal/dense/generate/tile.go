package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sum is the accumulator of vector v in row r. A tile has as many rows as a vector has lanes.
func (s isa) sum(r, v int) Op { return s.vec(r*panelVectors + v) }

// panelRow is the register for vector v of a row of the panel.
func (s isa) panelRow(v int) Op { return s.vec(s.lanes*panelVectors + v) }

// accumulate sets the sums to A times the panel. Rows past the last repeat it,
// so the loop needs no edge case.
func (s isa) accumulate(vectors int, rowStride string, step func() reg.Register) {
	c, cStride := arg("c"), stride("cStride")
	for r := range s.lanes {
		for v := range vectors {
			zero(s.sum(r, v))
			PREFETCHT0(at(c, v*s.bytes()))
		}
		PREFETCHT0(at(c, vectors*s.bytes()-8))
		ADDQ(cStride, c)
	}
	rows := []reg.Register{arg("a")}
	aRow, count := stride(rowStride), arg("rows")
	for r := 1; r < s.lanes; r++ {
		p := GP64()
		LEAQ(Mem{Base: rows[r-1], Index: aRow, Scale: 1}, p)
		CMPQ(count, Imm(uint64(r)))
		CMOVQLE(rows[r-1], p)
		rows = append(rows, p)
	}
	panel, k, aStep, offset := arg("panel"), arg("k"), step(), zeroed()
	element := s.vec(s.spare(3))
	countDown(k, 1, func() {
		for v := range vectors {
			VMOVUPD(at(panel, v*s.bytes()), s.panelRow(v))
		}
		for r, p := range rows {
			VBROADCASTSD(Mem{Base: p, Index: offset, Scale: 1}, element)
			for v := range vectors {
				VFMADD231PD(s.panelRow(v), element, s.sum(r, v))
			}
		}
		ADDQ(aStep, offset)
		advance(s.panelBytes(), panel)
	})
}

// eachOutput emits visit for every vector of C's tile, in two versions: for a
// whole tile, and with masks for one that an edge or the diagonal cuts.
func (s isa) eachOutput(vectors int, diagonalArg string, visit func(masked bool, sum Op, c Mem)) {
	cut, done := newLabel("cut"), newLabel("done")
	c, cStride := arg("c"), stride("cStride")
	rows, cols, diagonal := arg("rows"), arg("cols"), arg(diagonalArg)
	CMPQ(rows, Imm(uint64(s.lanes)))
	JLT(cut)
	for _, limit := range []Op{cols, diagonal} {
		CMPQ(limit, Imm(uint64(vectors*s.lanes)))
		JLT(cut)
	}
	for r := range s.lanes {
		for v := range vectors {
			visit(false, s.sum(r, v), at(c, v*s.bytes()))
		}
		ADDQ(cStride, c)
	}
	JMP(done)
	mark(cut)
	for r := range s.lanes {
		s.setRowLimit(cols, diagonal, r)
		for v := range vectors {
			s.setMask(v)
			visit(true, s.sum(r, v), at(c, v*s.bytes()))
		}
		if r < s.lanes-1 {
			ADDQ(cStride, c)
			DECQ(rows)
			JEQ(done)
		}
	}
	mark(done)
}

func (s isa) product() {
	s.begin("product", "func(k int, a *float64, aRow, aStep int, panel, c *float64, cStride, rows, cols, diagonal int, alpha, beta float64)")
	s.byWidth("cols", func(vectors int) {
		s.accumulate(vectors, "aRow", func() reg.Register { return stride("aStep") })
		factor, old := s.vec(s.spare(0)), s.vec(s.spare(1))
		VBROADCASTSD(argMem("alpha"), factor)
		for r := range s.lanes {
			for v := range vectors {
				VMULPD(factor, s.sum(r, v), s.sum(r, v))
			}
		}
		write := newLabel("write")
		beta := GP64()
		MOVQ(argMem("beta"), beta)
		ADDQ(beta, beta) // drops the sign, so that −0 is zero too
		JEQ(write)
		VBROADCASTSD(argMem("beta"), factor)
		s.eachOutput(vectors, "diagonal", func(masked bool, sum Op, c Mem) {
			s.load(masked, c, old)
			VFMADD231PD(old, factor, sum)
		})
		mark(write)
		s.eachOutput(vectors, "diagonal", s.store)
		finish()
	})
}

type direction string

const (
	forward  direction = "Forward"
	backward direction = "Backward"
)

func (s isa) solve(d direction) {
	s.begin("solve"+string(d), "func(k int, a, panel, triangle, reciprocals, c *float64, cStride, rows, cols int)")
	s.byWidth("cols", func(vectors int) {
		s.accumulate(vectors, "cStride", func() reg.Register {
			step := GP64()
			MOVQ(U32(8), step)
			return step
		})
		old := s.vec(s.spare(0))
		s.eachOutput(vectors, "cols", func(masked bool, sum Op, c Mem) {
			s.load(masked, c, old)
			VSUBPD(sum, old, sum)
		})
		triangle, reciprocals := arg("triangle"), arg("reciprocals")
		for v := range vectors {
			if d == forward {
				s.substitute(d, triangle, reciprocals, v, v, vectors)
			} else {
				s.substitute(d, triangle, reciprocals, vectors-1-v, 0, vectors-v)
			}
		}
		for v := range vectors {
			VMOVUPD(at(reciprocals, v*s.bytes()), old)
			for r := range s.lanes {
				VMULPD(old, s.sum(r, v), s.sum(r, v))
			}
		}
		s.eachOutput(vectors, "cols", s.store)
		finish()
	})
}

// substitute eliminates the unknowns of vector v from vectors first to end.
// The unknowns stay multiplied by their pivots, which shortens the chain of
// dependent operations.
func (s isa) substitute(d direction, triangle, reciprocals reg.Register, v, first, end int) {
	unknown := s.vec(s.spare(3))
	eliminate := func(row, reciprocal Mem, selector Op) {
		VBROADCASTSD(reciprocal, unknown)
		for u := first; u < end; u++ {
			VMULPD(row.Offset(u*s.bytes()), unknown, s.panelRow(u))
		}
		for r := range s.lanes {
			if s.wide() {
				VPERMPD(s.sum(r, v), selector, unknown)
			} else {
				VPERMPD(selector, s.sum(r, v), unknown)
			}
			for u := first; u < end; u++ {
				VFNMADD231PD(s.panelRow(u), unknown, s.sum(r, u))
			}
		}
	}
	lane, step := 0, 1
	if d == backward {
		lane, step = s.lanes-1, -1
	}
	if !s.wide() {
		for range s.lanes {
			j := v*s.lanes + lane
			eliminate(at(triangle, j*s.panelBytes()), at(reciprocals, 8*j), Imm(uint64(0x55*lane)))
			lane += step
		}
		return
	}
	row, j, selector := GP64(), GP64(), s.vec(s.spare(0))
	LEAQ(at(triangle, (v*s.lanes+lane)*s.panelBytes()), row)
	MOVQ(U32(lane), j)
	top := newLabel("lane")
	mark(top)
	VPBROADCASTQ(j, selector)
	eliminate(at(row, 0), Mem{Base: reciprocals, Index: j, Scale: 8, Disp: v * s.bytes()}, selector)
	advance(step*s.panelBytes(), row)
	advance(step, j)
	CMPQ(j, Imm(uint64(s.lanes)))
	JCS(top) // unsigned, so it ends at −1 as well
}

func (s isa) factor() {
	s.begin("factor", "func(triangle, reciprocals, l *float64, lStride, n int) int")
	const pivot, inverse, reciprocal, element, entry, one, nought = 3, 4, 5, 6, 7, 8, 9
	s.byWidth("n", func(vectors int) {
		row, reciprocals, diagonal, lStride, n := arg("triangle"), arg("reciprocals"), arg("l"), stride("lStride"), arg("n")
		j, stop := zeroed(), newLabel("stop")
		// Only the last vector can be partly filled.
		end := func(v int) Op {
			if v == vectors-1 {
				return n
			}
			return Imm(uint64((v + 1) * s.lanes))
		}
		VMOVSD(constant(1), xmm(one))
		zero(s.vec(nought))
		for v := range vectors {
			while(j, end(v), JGE, func() {
				VMOVSD(Mem{Base: row, Index: j, Scale: 8}, xmm(pivot))
				VUCOMISD(xmm(nought), xmm(pivot))
				JLS(stop) // NaN compares as below
				VDIVSD(xmm(pivot), xmm(one), xmm(inverse))
				VBROADCASTSD(xmm(inverse), s.vec(inverse))
				i, below, out := GP64(), GP64(), GP64()
				LEAQ(at(j, 1), i)
				s.setLimit(i)
				s.setMask(v)
				for u := v; u < vectors; u++ {
					VMULPD(at(row, u*s.bytes()), s.vec(inverse), s.vec(u))
				}
				s.blend(s.vec(nought), s.vec(v))
				VSQRTSD(xmm(pivot), xmm(pivot), xmm(pivot))
				VMOVSD(xmm(pivot), at(diagonal, 0))
				VDIVSD(xmm(pivot), xmm(one), xmm(reciprocal))
				VMOVSD(xmm(reciprocal), Mem{Base: reciprocals, Index: j, Scale: 8})
				MOVQ(row, below)
				MOVQ(diagonal, out)
				for first := v; first < vectors; first++ {
					while(i, end(first), JGE, func() {
						advance(s.panelBytes(), below)
						ADDQ(lStride, out)
						VBROADCASTSD(Mem{Base: row, Index: i, Scale: 8}, s.vec(element))
						for u := first; u < vectors; u++ {
							VMOVUPD(at(below, u*s.bytes()), s.vec(entry))
							VFNMADD231PD(s.vec(u), s.vec(element), s.vec(entry))
							VMOVUPD(s.vec(entry), at(below, u*s.bytes()))
						}
						VMULSD(xmm(reciprocal), xmm(element), xmm(element))
						VMOVSD(xmm(element), at(out, 0))
						INCQ(i)
					})
				}
				VBROADCASTSD(xmm(pivot), s.vec(pivot))
				for u := v; u < vectors; u++ {
					VMULPD(s.vec(pivot), s.vec(u), s.vec(u))
					VMOVUPD(s.vec(u), at(row, u*s.bytes()))
				}
				advance(s.panelBytes(), row)
				LEAQ(Mem{Base: diagonal, Index: lStride, Scale: 1, Disp: 8}, diagonal)
				INCQ(j)
			})
		}
		mark(stop)
		Store(j, ReturnIndex(0))
		finish()
	})
}
