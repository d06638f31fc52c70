package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

const packSignature = "func(panel, src *float64, srcStride, rows, cols, diagonal int)"

func (s isa) packColumns() {
	s.begin("packColumns", packSignature)
	panel, src, srcStride := arg("panel"), arg("src"), stride("srcStride")
	rows, cols, diagonal := arg("rows"), arg("cols"), arg("diagonal")
	top, cut, loaded := newLabel("loop"), newLabel("cut"), newLabel("loaded")
	mark(top)
	p := GP64()
	MOVQ(src, p)
	for _, limit := range []Op{rows, cols, diagonal} {
		CMPQ(limit, Imm(uint64(s.lanes)))
		JLT(cut)
	}
	for r := range s.lanes {
		VMOVUPD(at(p, 0), s.vec(r))
		ADDQ(srcStride, p)
	}
	mark(loaded)
	for r, v := range s.transpose() {
		VMOVUPD(v, at(panel, r*s.panelBytes()))
	}
	advance(s.lanes*s.panelBytes(), panel)
	advance(s.bytes(), src)
	advance(-s.lanes, diagonal, cols)
	JGT(top)
	finish()

	mark(cut)
	for r := range s.lanes {
		zero(s.vec(r))
	}
	for r := range s.lanes {
		CMPQ(rows, Imm(uint64(r)))
		JLE(loaded)
		s.setRowLimit(cols, diagonal, r)
		s.setMask(0)
		s.loadMasked(at(p, 0), s.vec(r))
		ADDQ(srcStride, p)
	}
	JMP(loaded)
}

// transpose transposes the square in the first registers and returns its rows.
func (s isa) transpose() []Op {
	from, to := make([]Op, s.lanes), make([]Op, s.lanes)
	for r := range s.lanes {
		from[r], to[r] = s.vec(r), s.vec(s.lanes+r)
	}
	for gap := 1; gap < s.lanes; gap *= 2 {
		for r := range s.lanes {
			if r&gap != 0 {
				continue
			}
			a, b, even, odd := from[r], from[r+gap], to[r], to[r+gap]
			switch {
			case gap == 1:
				VUNPCKLPD(b, a, even)
				VUNPCKHPD(b, a, odd)
			case s.wide():
				VSHUFF64X2(Imm(0x88), b, a, even)
				VSHUFF64X2(Imm(0xdd), b, a, odd)
			default:
				VPERM2F128(Imm(0x20), b, a, even)
				VPERM2F128(Imm(0x31), b, a, odd)
			}
		}
		from, to = to, from
	}
	return from
}

func (s isa) packRows() {
	s.begin("packRows", packSignature)
	panel, src, srcStride := arg("panel"), arg("src"), stride("srcStride")
	rows, cols, diagonal := arg("rows"), arg("cols"), arg("diagonal")
	countDown(rows, 1, func() {
		s.setRowLimit(cols, diagonal, 0)
		for v := range panelVectors {
			s.setMask(v)
			s.loadMasked(at(src, v*s.bytes()), s.vec(v))
			VMOVUPD(s.vec(v), at(panel, v*s.bytes()))
		}
		advance(s.panelBytes(), panel)
		ADDQ(srcStride, src)
		INCQ(diagonal)
	})
	finish()
}
