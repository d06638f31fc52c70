package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sweep emits body for the whole vectors of n elements: unroll at a time, then singly.
func (s isa) sweep(n Op, unroll int, pointers []reg.Register, body func(vectors int, masked bool)) {
	steps := []int{unroll, 1}
	if unroll == 1 {
		steps = steps[1:]
	}
	for _, vectors := range steps {
		countDown(n, vectors*s.lanes, func() {
			body(vectors, false)
			advance(vectors*s.bytes(), pointers...)
		})
	}
}

// sweepAll is sweep followed by a masked step for the remainder.
func (s isa) sweepAll(n Op, unroll int, pointers []reg.Register, body func(vectors int, masked bool)) {
	s.sweep(n, unroll, pointers, body)
	done := newLabel("done")
	TESTQ(n, n)
	JEQ(done)
	s.setLimit(n)
	s.setMask(0)
	body(1, true)
	mark(done)
}

// fold adds the upper lanes of register i onto its lowest two.
func (s isa) fold(i, scratch int) {
	if s.wide() {
		VEXTRACTF64X4(Imm(1), s.vec(i), ymm(scratch))
		VADDPD(ymm(scratch), ymm(i), ymm(i))
	}
	VEXTRACTF128(Imm(1), ymm(i), xmm(scratch))
	VADDPD(xmm(scratch), xmm(i), xmm(i))
}

func (s isa) returnSum(i, scratch int) {
	s.fold(i, scratch)
	VUNPCKHPD(xmm(i), xmm(i), xmm(scratch))
	VADDSD(xmm(scratch), xmm(i), xmm(i))
	result, err := ReturnIndex(i).Resolve()
	if err != nil {
		panic(err)
	}
	VMOVSD(xmm(i), result.Addr)
}

func (s isa) dot() {
	s.begin("dot", "func(x, y *float64, n int) float64")
	x, y := arg("x"), arg("y")
	for v := range 4 {
		zero(s.vec(v))
	}
	s.sweepAll(arg("n"), 4, []reg.Register{x, y}, func(vectors int, masked bool) {
		for v := range vectors {
			s.load(masked, at(x, v*s.bytes()), s.vec(4))
			s.load(masked, at(y, v*s.bytes()), s.vec(5))
			VFMADD231PD(s.vec(4), s.vec(5), s.vec(v))
		}
	})
	VADDPD(s.vec(1), s.vec(0), s.vec(0))
	VADDPD(s.vec(3), s.vec(2), s.vec(2))
	VADDPD(s.vec(2), s.vec(0), s.vec(0))
	s.returnSum(0, 4)
	finish()
}

func fourRows() []reg.Register {
	rows, aStride := []reg.Register{arg("a")}, stride("aStride")
	for r := range 3 {
		p := GP64()
		LEAQ(Mem{Base: rows[r], Index: aStride, Scale: 1}, p)
		rows = append(rows, p)
	}
	return rows
}

func (s isa) dot4() {
	s.begin("dot4", "func(a *float64, aStride int, x *float64, n int) (s0, s1, s2, s3 float64)")
	rows, x := fourRows(), arg("x")
	for v := range 8 {
		zero(s.vec(v))
	}
	s.sweepAll(arg("n"), 2, append(rows, x), func(vectors int, masked bool) {
		for v := range vectors {
			s.load(masked, at(x, v*s.bytes()), s.vec(8))
			for r, p := range rows {
				s.load(masked, at(p, v*s.bytes()), s.vec(9))
				VFMADD231PD(s.vec(8), s.vec(9), s.vec(4*v+r))
			}
		}
	})
	for r := range rows {
		VADDPD(s.vec(4+r), s.vec(r), s.vec(r))
		s.returnSum(r, 8)
	}
	finish()
}

// addRows adds to y each row times the register of the same number. It ends
// without a masked store, which would stall the load that usually follows.
func (s isa) addRows(rows []reg.Register, unroll int) {
	y, n := arg("y"), arg("n")
	pointers := append(rows, y)
	const sum = 4
	add := func(register func(int) Op, offset int) {
		VMOVUPD(at(y, offset), register(sum))
		for r, p := range rows {
			VFMADD231PD(at(p, offset), register(r), register(sum))
		}
		VMOVUPD(register(sum), at(y, offset))
	}
	s.sweep(n, unroll, pointers, func(vectors int, _ bool) {
		for v := range vectors {
			add(s.vec, v*s.bytes())
		}
	})
	if s.wide() {
		avx2.sweep(n, 1, pointers, func(int, bool) { add(ymm, 0) })
	}
	countDown(n, 1, func() {
		VMOVSD(at(y, 0), xmm(sum))
		for r, p := range rows {
			VFMADD231SD(at(p, 0), xmm(r), xmm(sum))
		}
		VMOVSD(xmm(sum), at(y, 0))
		advance(8, pointers...)
	})
	finish()
}

func (s isa) axpy() {
	s.begin("axpy", "func(alpha float64, x, y *float64, n int)")
	VBROADCASTSD(argMem("alpha"), s.vec(0))
	s.addRows([]reg.Register{arg("x")}, 4)
}

func (s isa) axpy4() {
	s.begin("axpy4", "func(c0, c1, c2, c3 float64, a *float64, aStride int, y *float64, n int)")
	for r := range 4 {
		VBROADCASTSD(argMem(fmt.Sprint("c", r)), s.vec(r))
	}
	s.addRows(fourRows(), 2)
}
