package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// eachPair fills a triangle with what value leaves in register 0, given offsets
// of columns. prepare sees each row first. The diagonal is zero.
func (s isa) eachPair(n reg.Register, prepare, value func(offset reg.Register)) {
	row, zero := load("dst"), s.vec(15)
	VXORPD(zero, zero, zero)
	eachRow(row, n, func(i reg.Register) {
		prepare(i)
		each(i, func(j reg.Register) {
			value(j)
			VMOVUPD(s.vec(0), at(row, j))
		})
		VMOVUPD(zero, at(row, i))
	})
}

func (s isa) differences() {
	s.function("differences", "dst, x *float64", func(n reg.Register) {
		x, own := load("x"), s.vec(1)
		s.eachPair(n,
			func(i reg.Register) { VMOVUPD(at(x, i), own) },
			func(j reg.Register) { VSUBPD(at(x, j), own, s.vec(0)) })
	})
}

func (s isa) distances() {
	s.function("distances", "dst, x, y, z *float64", func(n reg.Register) {
		axes, sum, lag := []reg.Register{load("x"), load("y"), load("z")}, s.vec(0), s.vec(1)
		s.eachPair(n, func(i reg.Register) {
			for a, axis := range axes {
				VMOVUPD(at(axis, i), s.vec(2+a))
			}
		}, func(j reg.Register) {
			VXORPD(sum, sum, sum)
			for a, axis := range axes {
				VSUBPD(at(axis, j), s.vec(2+a), lag)
				VFMADD231PD(lag, lag, sum)
			}
			VSQRTPD(sum, sum)
		})
	})
}

func (s isa) solve() {
	s.function("solve", "x, l, reciprocals *float64", func(n reg.Register) {
		x, row, reciprocals, rest, term := load("x"), load("l"), load("reciprocals"), s.vec(0), s.vec(1)
		eachRow(row, n, func(i reg.Register) {
			VMOVUPD(at(x, i), rest)
			each(i, func(j reg.Register) {
				VMOVUPD(at(row, j), term)
				VFNMADD231PD(at(x, j), term, rest)
			})
			VMULPD(at(reciprocals, i), rest, rest)
			VMOVUPD(rest, at(x, i))
		})
	})
}

func (s isa) solveT() {
	s.function("solveT", "x, l, reciprocals *float64", func(n reg.Register) {
		x, row, reciprocals, solved, rest := load("x"), load("l"), load("reciprocals"), s.vec(0), s.vec(1)
		eachRow(row, n, func(reg.Register) {}) // to the end of the triangle
		i := GP64()
		MOVQ(n, i)
		each(n, func(reg.Register) {
			SUBQ(i, row)
			SUBQ(Imm(entry), i)
			VMOVUPD(at(x, i), solved)
			VMULPD(at(reciprocals, i), solved, solved)
			VMOVUPD(solved, at(x, i))
			each(i, func(j reg.Register) {
				VMOVUPD(at(x, j), rest)
				VFNMADD231PD(at(row, j), solved, rest)
				VMOVUPD(rest, at(x, j))
			})
		})
	})
}

func (s isa) mulSymmetric() {
	s.function("mulSymmetric", "dst, a, x *float64", func(n reg.Register) {
		dst, row, x := load("dst"), load("a"), load("x")
		own, sum, element := s.vec(0), s.vec(1), s.vec(2)
		eachRow(row, n, func(i reg.Register) {
			VMOVUPD(at(x, i), own)
			VMULPD(at(row, i), own, sum)
			each(i, func(j reg.Register) {
				VMOVUPD(at(row, j), element)
				VFMADD231PD(at(x, j), element, sum)
				VFMADD213PD(at(dst, j), own, element)
				VMOVUPD(element, at(dst, j))
			})
			VMOVUPD(sum, at(dst, i))
		})
	})
}

func (s isa) dot() {
	s.function("dot", "dst, x, y *float64", func(n reg.Register) {
		x, y, sum, term := load("x"), load("y"), s.vec(0), s.vec(1)
		VXORPD(sum, sum, sum)
		each(n, func(i reg.Register) {
			VMOVUPD(at(x, i), term)
			VFMADD231PD(at(y, i), term, sum)
		})
		VMOVUPD(sum, Mem{Base: load("dst")})
	})
}
