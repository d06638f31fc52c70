package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// log 2 in two parts; the product of the first with any exponent is exact.
const (
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
)

// Predicates of VCMPPD.
const (
	equal   = 0x00
	less    = 0x11
	notLess = 0x15 // true also when either side is NaN
)

// group is the registers that work on one vector. It arrives and leaves in x.
type group struct{ x, a, b, c, d Op }

// batch interleaves the work on several vectors, to hide latency.
type batch struct {
	groups   []group
	constant Op
}

func (b batch) each(step func(g group)) {
	for _, g := range b.groups {
		step(g)
	}
}

// with runs step on each group with the constant broadcast in k.
func (b batch) with(constant Mem, step func(g group, k Op)) {
	VBROADCASTSD(constant, b.constant)
	b.each(func(g group) { step(g, b.constant) })
}

// elementwise emits a function that maps x to dst, using the first few registers of each group.
func (s isa) elementwise(name string, registers int, body func(b batch)) {
	s.begin(name, "func(dst, x *float64, n int)")
	dst, x := arg("dst"), arg("x")
	unroll := min(4, (s.registers-4)/registers)
	s.sweepAll(arg("n"), unroll, []reg.Register{dst, x}, func(vectors int, masked bool) {
		b := batch{constant: s.vec(s.spare(0))}
		for v := range vectors {
			var r [5]Op
			for i := range registers {
				r[i] = s.vec(v*registers + i)
			}
			b.groups = append(b.groups, group{r[0], r[1], r[2], r[3], r[4]})
			s.load(masked, at(x, v*s.bytes()), r[0])
		}
		body(b)
		if masked {
			s.setMask(0) // body may have used the mask
		}
		for v, g := range b.groups {
			s.store(masked, g.x, at(dst, v*s.bytes()))
		}
	})
	finish()
}

func (s isa) sqrt() {
	s.elementwise("sqrt", 1, func(b batch) {
		b.each(func(g group) { VSQRTPD(g.x, g.x) })
	})
}

// exp writes x = n log 2 + r with |r| ≤ ½ log 2, where the Taylor series of
// degree 13 errs by under 1e-17, and returns 2ⁿ exp r.
func (s isa) exp() {
	s.elementwise("exp", 3, func(b batch) {
		// In this order of operands a NaN survives the clamp.
		b.with(constant(710), func(g group, k Op) { VMINPD(g.x, k, g.x) })
		b.with(constant(-746), func(g group, k Op) { VMAXPD(g.x, k, g.x) })
		b.with(constant(math.Log2E), func(g group, k Op) {
			VMULPD(g.x, k, g.a)
			if s.wide() {
				VRNDSCALEPD(Imm(8), g.a, g.a)
			} else {
				VROUNDPD(Imm(8), g.a, g.a)
			}
		})
		b.with(constant(ln2High), func(g group, k Op) { VFNMADD231PD(g.a, k, g.x) })
		b.with(constant(ln2Low), func(g group, k Op) { VFNMADD231PD(g.a, k, g.x) })
		factorial := 6227020800.0
		b.each(func(g group) { VBROADCASTSD(constant(1/factorial), g.b) })
		for degree := 13; degree > 0; degree-- {
			factorial /= float64(degree)
			b.with(constant(1/factorial), func(g group, k Op) { VFMADD213PD(k, g.x, g.b) })
		}
		if s.wide() {
			b.each(func(g group) { VSCALEFPD(g.a, g.b, g.x) })
			return
		}
		// 2ⁿ may be out of range, so it is applied in two halves.
		b.with(constant(0.5), func(g group, k Op) {
			VMULPD(g.a, k, g.x)
			VROUNDPD(Imm(8), g.x, g.x)
			VSUBPD(g.x, g.a, g.a)
		})
		b.with(constant(0x1p52+1023), func(g group, k Op) {
			for _, half := range []Op{g.a, g.x} {
				VADDPD(k, half, half)
				VPSLLQ(Imm(52), half, half)
			}
			VMULPD(g.a, g.b, g.b)
			VMULPD(g.b, g.x, g.x)
		})
	})
}

// log writes x = 2ⁿ(1 + f) with 1 + f between √½ and √2. With t = f/(2 + f),
// log(1 + f) = 2 atanh t = f − t(f − R), where R = Σ 2t²ʲ/(2j + 1) over j ≥ 1.
func (s isa) log() {
	rootHalf := math.Float64bits(math.Sqrt2 / 2)
	s.elementwise("log", 5, func(b batch) {
		// a is x made normal, and b the offset of its exponent.
		b.with(constant(0x1p-1022), func(g group, k Op) {
			VCMPPD(Imm(less), k, g.x, s.mask())
			VMOVAPD(g.x, g.a)
			VBROADCASTSD(constant(0x1p54), g.c)
			VMULPD(g.x, g.c, g.c)
			s.blend(g.c, g.a)
			VBROADCASTSD(constant(0x1p52+1023), g.b)
			VBROADCASTSD(constant(0x1p52+1023+54), g.c)
			s.blend(g.c, g.b)
		})
		// Then a is f, and b is n.
		b.with(constantBits(math.Float64bits(1)-rootHalf), func(g group, k Op) { VPADDQ(k, g.a, g.a) })
		b.with(constant(0x1p52), func(g group, k Op) {
			VPSRLQ(Imm(52), g.a, g.c)
			VORPD(k, g.c, g.c)
			VSUBPD(g.b, g.c, g.b)
		})
		b.with(constantBits(1<<52-1), func(g group, k Op) { VANDPD(k, g.a, g.a) })
		b.with(constantBits(rootHalf), func(g group, k Op) { VPADDQ(k, g.a, g.a) })
		b.with(constant(1), func(g group, k Op) { VSUBPD(k, g.a, g.a) })
		// Arguments outside (0, ∞) put their result in n, which then swamps the sum.
		b.with(constant(math.Inf(1)), func(g group, k Op) {
			VCMPPD(Imm(notLess), k, g.x, s.mask())
			s.blend(g.x, g.b)
		})
		b.with(constant(0), func(g group, k Op) {
			VCMPPD(Imm(equal), k, g.x, s.mask())
			VBROADCASTSD(constant(math.Inf(-1)), g.c)
			s.blend(g.c, g.b)
			VCMPPD(Imm(less), k, g.x, s.mask())
			VBROADCASTSD(constant(math.NaN()), g.c)
			s.blend(g.c, g.b)
		})
		// c is t, d is t², and x is R/t².
		b.with(constant(2), func(g group, k Op) {
			VADDPD(k, g.a, g.c)
			VDIVPD(g.c, g.a, g.c)
			VMULPD(g.c, g.c, g.d)
			VBROADCASTSD(constant(2.0/21), g.x)
		})
		for j := 9; j > 0; j-- {
			b.with(constant(2/float64(2*j+1)), func(g group, k Op) { VFMADD213PD(k, g.d, g.x) })
		}
		b.each(func(g group) {
			VFMSUB213PD(g.a, g.d, g.x)
			VFMADD213PD(g.a, g.c, g.x)
		})
		b.with(constant(ln2Low), func(g group, k Op) { VFMADD231PD(g.b, k, g.x) })
		b.with(constant(ln2High), func(g group, k Op) { VFMADD231PD(g.b, k, g.x) })
	})
}
