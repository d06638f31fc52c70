package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// height is the number of rows that are factorised together, to hide latency.
const height = 4

// greater is a predicate of VCMPPD, false if either side is NaN.
const greater = 0x1e

// factorisation is the state of a Cholesky factorisation that has reached row,
// which has done bytes before its diagonal.
type factorisation struct {
	isa
	reciprocals, row, done reg.Register
	one, floor             Op
}

func (s isa) cholesky(one Mem) {
	s.function("cholesky", "a, reciprocals *float64, floor float64", func(n reg.Register) {
		f := factorisation{s, load("reciprocals"), load("a"), GP64(), s.vec(14), s.vec(15)}
		floor, err := Param("floor").Resolve()
		if err != nil {
			panic(err)
		}
		VBROADCASTSD(one, f.one)
		VBROADCASTSD(floor.Addr, f.floor)
		XORQ(f.done, f.done)
		// The odd rows come first, where they are shortest.
		for odd := 1; odd < height; odd++ {
			skip, rest := label("skip"), GP64()
			MOVQ(n, rest)
			ANDQ(U32(height*entry-1), rest)
			CMPQ(rest, U32(odd*entry))
			JNE(LabelRef(skip))
			f.corner(f.rows(odd))
			Label(skip)
		}
		top, end := label("rows"), label("end")
		Label(top)
		CMPQ(f.done, n)
		JGE(LabelRef(end))
		rows := f.rows(height)
		f.left(rows)
		f.corner(rows)
		JMP(LabelRef(top))
		Label(end)
	})
}

// rows returns pointers to the next rows.
func (f factorisation) rows(count int) []reg.Register {
	rows := []reg.Register{f.row}
	for r := 1; r < count; r++ {
		next := GP64()
		LEAQ(at(rows[r-1], f.done).Offset(r*entry), next)
		rows = append(rows, next)
	}
	return rows
}

// left solves for the rows' elements in the columns that are done.
func (f factorisation) left(rows []reg.Register) {
	above, shared := load("a"), f.vec(height)
	eachRow(above, f.done, func(j reg.Register) {
		for r, row := range rows {
			VMOVUPD(at(row, j), f.vec(r))
		}
		each(j, func(p reg.Register) {
			VMOVUPD(at(above, p), shared)
			for r, row := range rows {
				VFNMADD231PD(at(row, p), shared, f.vec(r))
			}
		})
		VMOVUPD(at(f.reciprocals, j), shared)
		for r, row := range rows {
			VMULPD(shared, f.vec(r), f.vec(r))
			VMOVUPD(f.vec(r), at(row, j))
		}
	})
}

// corner factorises the rows' own triangle in registers, and moves past them.
func (f factorisation) corner(rows []reg.Register) {
	element := func(r, c int) Op { return f.vec(height + r*(r+1)/2 + c) }
	triangle := func(first int, visit func(r, c int)) {
		for r := first; r < len(rows); r++ {
			for c := first; c <= r; c++ {
				visit(r, c)
			}
		}
	}
	triangle(0, func(r, c int) { VMOVUPD(at(rows[r], f.done).Offset(c*entry), element(r, c)) })
	each(f.done, func(p reg.Register) {
		for r, row := range rows {
			VMOVUPD(at(row, p), f.vec(r))
		}
		triangle(0, func(r, c int) { VFNMADD231PD(f.vec(r), f.vec(c), element(r, c)) })
	})
	reciprocal := f.vec(0)
	for p := range rows {
		f.reciprocalRoot(element(p, p), reciprocal)
		VMOVUPD(reciprocal, at(f.reciprocals, f.done).Offset(p*entry))
		for r := p + 1; r < len(rows); r++ {
			VMULPD(reciprocal, element(r, p), element(r, p))
		}
		triangle(p+1, func(r, c int) { VFNMADD231PD(element(r, p), element(c, p), element(r, c)) })
	}
	triangle(0, func(r, c int) { VMOVUPD(element(r, c), at(rows[r], f.done).Offset(c*entry)) })
	ADDQ(U32(len(rows)*entry), f.done)
	LEAQ(at(rows[len(rows)-1], f.done), f.row)
}

// reciprocalRoot sets dst to 1/√pivot, or to 0 unless the pivot is above the floor.
func (f factorisation) reciprocalRoot(pivot, dst Op) {
	VSQRTPD(pivot, dst)
	if f.size == reg.S512 {
		VCMPPD(Imm(greater), f.floor, pivot, reg.K1)
		VDIVPD_Z(dst, f.one, reg.K1, dst)
		return
	}
	VCMPPD(Imm(greater), f.floor, pivot, f.vec(1))
	VDIVPD(dst, f.one, dst)
	VANDPD(f.vec(1), dst, dst)
}
