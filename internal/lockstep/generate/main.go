// Command generate writes the assembly of package lockstep, once for AVX2 with
// FMA and once for AVX-512. An AVX2 kernel serves half of the lanes and is called
// twice. Each kernel's contract is on its Go twin in ../portable.go.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// entry is the size in bytes of one element in all lanes.
const entry = 64

// isa is an instruction set. Vector registers are numbered by hand, below 16.
type isa struct {
	name string
	size reg.Spec
}

func main() {
	ConstraintExpr("!purego")
	one := ConstData("one", F64(1))
	for _, s := range []isa{{"AVX2", reg.S256}, {"AVX512", reg.S512}} {
		s.differences()
		s.distances()
		s.cholesky(one)
		s.solve()
		s.solveT()
		s.mulSymmetric()
		s.dot()
	}
	Generate()
}

func (s isa) vec(i int) Op { return reg.Vector.Lookup(reg.Index(i), s.size) }

// function emits a kernel whose last argument is n, which body receives in bytes.
func (s isa) function(name, arguments string, body func(n reg.Register)) {
	TEXT(name+s.name, NOSPLIT, "func("+arguments+", n int)")
	Pragma("noescape")
	n := load("n")
	SHLQ(Imm(6), n)
	body(n)
	VZEROUPPER()
	RET()
}

func load(name string) reg.Register { return Load(Param(name), GP64()) }

func at(base, offset reg.Register) Mem { return Mem{Base: base, Index: offset, Scale: 1} }

var labels int

func label(name string) string {
	labels++
	return fmt.Sprint(name, labels)
}

// each runs body with the offset of each element below limit.
func each(limit reg.Register, body func(offset reg.Register)) {
	top, done, offset := label("loop"), label("done"), GP64()
	XORQ(offset, offset)
	TESTQ(limit, limit)
	JLE(LabelRef(done))
	Label(top)
	body(offset)
	ADDQ(Imm(entry), offset)
	CMPQ(offset, limit)
	JLT(LabelRef(top))
	Label(done)
}

// eachRow runs body with row pointing to each row of a packed triangle in turn.
func eachRow(row, limit reg.Register, body func(i reg.Register)) {
	each(limit, func(i reg.Register) {
		body(i)
		LEAQ(at(row, i).Offset(entry), row)
	})
}
