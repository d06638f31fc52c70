package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa is an instruction set. Vector registers are numbered by hand, since avo
// may give AVX2 code a register that only AVX-512 has.
type isa struct {
	name      string
	lanes     int
	registers int
}

var (
	avx2   = isa{"AVX2", 4, 16}
	avx512 = isa{"AVX512", 8, 32}
)

// panelVectors is the width of a packed panel in vectors.
const panelVectors = 3

func (s isa) wide() bool      { return s.lanes == 8 }
func (s isa) bytes() int      { return 8 * s.lanes }
func (s isa) panelBytes() int { return panelVectors * s.bytes() }

func xmm(i int) Op { return reg.Vector.Lookup(reg.Index(i), reg.S128) }
func ymm(i int) Op { return reg.Vector.Lookup(reg.Index(i), reg.S256) }

func (s isa) vec(i int) Op {
	if s.wide() {
		return reg.Vector.Lookup(reg.Index(i), reg.S512)
	}
	return ymm(i)
}

// spare numbers the four registers that a full tile leaves free. The mask
// helpers own spares 2 and 3.
func (s isa) spare(i int) int { return s.registers - 4 + i }

func (s isa) begin(name, signature string) {
	TEXT(name+s.name, NOSPLIT, signature)
	Pragma("noescape")
}

func finish() {
	VZEROUPPER()
	RET()
}

var labels int

func newLabel(name string) LabelRef {
	labels++
	return LabelRef(fmt.Sprint(name, labels))
}

func mark(l LabelRef) { Label(string(l)) }

// while repeats body as long as a < b, or a ≤ b if exit is JGT.
func while(a, b Op, exit func(Op), body func()) {
	top, done := newLabel("loop"), newLabel("done")
	mark(top)
	CMPQ(a, b)
	exit(done)
	body()
	JMP(top)
	mark(done)
}

// countDown runs body while at least step remains of n, taking step off each time.
func countDown(n Op, step int, body func()) {
	top, done := newLabel("loop"), newLabel("done")
	CMPQ(n, Imm(uint64(step)))
	JLT(done)
	mark(top)
	body()
	SUBQ(Imm(uint64(step)), n)
	CMPQ(n, Imm(uint64(step)))
	JGE(top)
	mark(done)
}

func arg(name string) reg.Register { return Load(Param(name), GP64()) }

// stride loads a count of elements as bytes.
func stride(name string) reg.Register {
	r := arg(name)
	SHLQ(Imm(3), r)
	return r
}

func argMem(name string) Mem {
	b, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return b.Addr
}

func at(base reg.Register, offset int) Mem { return Mem{Base: base, Disp: offset} }

func advance(bytes int, pointers ...reg.Register) {
	for _, p := range pointers {
		ADDQ(I32(bytes), p)
	}
}

func zeroed() reg.Register {
	r := GP64()
	XORQ(r, r)
	return r
}

func zero(v Op) { VXORPD(v, v, v) }

// byWidth emits body once for each number of vectors that the argument may need.
func (s isa) byWidth(name string, body func(vectors int)) {
	for vectors := panelVectors; vectors > 1; vectors-- {
		narrower := newLabel("narrower")
		CMPQ(argMem(name), Imm(uint64((vectors-1)*s.lanes)))
		JLE(narrower)
		body(vectors)
		mark(narrower)
	}
	body(1)
}

// indices holds 0, 1, 2, … for making masks.
var indices Mem

func declareIndices() {
	indices = GLOBL("indices", RODATA|NOPTR)
	for i := range panelVectors * avx512.lanes {
		DATA(8*i, U64(i))
	}
}

// setLimit makes later masks select the elements below limit.
func (s isa) setLimit(limit Op) {
	if s.wide() {
		VPBROADCASTQ(limit, s.vec(s.spare(2)))
		return
	}
	VMOVQ(limit, xmm(s.spare(2)))
	VPBROADCASTQ(xmm(s.spare(2)), s.vec(s.spare(2)))
}

// setRowLimit sets the limit to min(cols, diagonal+row).
func (s isa) setRowLimit(cols, diagonal reg.Register, row int) {
	limit := GP64()
	LEAQ(at(diagonal, row), limit)
	CMPQ(limit, cols)
	CMOVQGT(cols, limit)
	s.setLimit(limit)
}

func (s isa) mask() Op {
	if s.wide() {
		return reg.K1
	}
	return s.vec(s.spare(3))
}

// setMask selects the lanes of the v-th vector of a row that are below the limit.
func (s isa) setMask(v int) {
	VPCMPGTQ(indices.Offset(v*s.bytes()), s.vec(s.spare(2)), s.mask())
}

func (s isa) loadMasked(from Mem, to Op) {
	if s.wide() {
		VMOVUPD_Z(from, s.mask(), to)
	} else {
		VMASKMOVPD(from, s.mask(), to)
	}
}

func (s isa) storeMasked(from Op, to Mem) {
	if s.wide() {
		VMOVUPD(from, s.mask(), to)
	} else {
		VMASKMOVPD(from, s.mask(), to)
	}
}

func (s isa) load(masked bool, from Mem, to Op) {
	if masked {
		s.loadMasked(from, to)
	} else {
		VMOVUPD(from, to)
	}
}

func (s isa) store(masked bool, from Op, to Mem) {
	if masked {
		s.storeMasked(from, to)
	} else {
		VMOVUPD(from, to)
	}
}

// blend copies the masked lanes of from into to.
func (s isa) blend(from, to Op) {
	if s.wide() {
		VMOVAPD(from, s.mask(), to)
	} else {
		VBLENDVPD(s.mask(), from, to, to)
	}
}

var constants []uint64

func constantBits(bits uint64) Mem {
	i := 0
	for i < len(constants) && constants[i] != bits {
		i++
	}
	if i == len(constants) {
		constants = append(constants, bits)
	}
	return NewDataAddr(NewStaticSymbol("constants"), 8*i)
}

func constant(v float64) Mem { return constantBits(math.Float64bits(v)) }

func declareConstants() {
	GLOBL("constants", RODATA|NOPTR)
	for i, bits := range constants {
		DATA(8*i, U64(bits))
	}
}
