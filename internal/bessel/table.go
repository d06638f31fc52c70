package bessel

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/geohier/geohier/internal/dense"
)

// The table cuts each octave of x into equal pieces, so that the leading bits
// of x number its piece. On each, log M is a polynomial through Chebyshev nodes.
const (
	pieceBits    = 3
	fractionBits = 52 - pieceBits
	endOctave    = 11 // M underflows before 2^endOctave at every order
	firstPiece   = (1023 + firstOctave) << pieceBits
	pieces       = (endOctave - firstOctave) << pieceBits
	nodes        = 8
)

// table holds the polynomials, each fitted on first need.
type table struct {
	order        float64
	fitting      sync.Mutex
	quadrature   quadrature // under fitting
	ready        [pieces]atomic.Bool
	coefficients [pieces][nodes]float64
}

func (t *table) evaluate(dst, x []float64) {
	dst = dst[:len(x)]
	for i := 0; i < len(x); i++ {
		i += t.interpolate(dst[i:], x[i:])
		if i < len(x) {
			dst[i] = t.logBeyond(x[i])
		}
	}
	dense.Exp(dst, dst)
}

// interpolate writes log M until it meets an x with no fitted piece, and returns
// how far it got. With no call in it, the loop keeps to registers.
func (t *table) interpolate(dst, x []float64) int {
	dst = dst[:len(x)]
	for i, value := range x {
		bits := math.Float64bits(value)
		piece := bits>>fractionBits - firstPiece
		if piece >= pieces || !t.ready[piece].Load() {
			return i
		}
		const centre = 1 << (fractionBits - 1)
		s := value - math.Float64frombits(bits&^(1<<fractionBits-1)|centre)
		c, s2 := &t.coefficients[piece], s*s
		log := c[0] + s*c[1] + s2*(c[2]+s*c[3]) + s2*s2*(c[4]+s*c[5]+s2*(c[6]+s*c[7]))
		if log > 0 { // by rounding
			log = 0
		}
		dst[i] = log
	}
	return len(x)
}

// logBeyond returns log M at an x outside the pieces fitted so far.
func (t *table) logBeyond(x float64) float64 {
	switch {
	case x < tiny:
		return logMaternNearZero(t.order, x)
	case !(x < 1<<endOctave):
		return -x
	}
	t.fit(math.Float64bits(x)>>fractionBits - firstPiece)
	value := [1]float64{x}
	t.interpolate(value[:], value[:])
	return value[0]
}

var chebyshevNodes = func() (s [nodes]float64) {
	for k := range s {
		s[k] = math.Cos(math.Pi * (float64(k) + 0.5) / nodes)
	}
	return s
}()

// fit finds a piece's coefficients, in powers of the offset from its centre.
func (t *table) fit(piece uint64) {
	t.fitting.Lock()
	defer t.fitting.Unlock()
	if t.ready[piece].Load() {
		return
	}
	lower := math.Float64frombits((firstPiece + piece) << fractionBits)
	upper := math.Float64frombits((firstPiece + piece + 1) << fractionBits)
	centre, c := (lower+upper)/2, &t.coefficients[piece]
	t.quadrature.place(t.order, centre)
	var offset [nodes]float64
	for k, s := range chebyshevNodes {
		x := centre + s*(upper-centre)
		offset[k], c[k] = x-centre, t.quadrature.logMatern(x)
	}
	// Newton's divided differences, then his form multiplied out.
	for span := 1; span < nodes; span++ {
		for k := nodes - 1; k >= span; k-- {
			c[k] = (c[k] - c[k-1]) / (offset[k] - offset[k-span])
		}
	}
	for j := nodes - 2; j >= 0; j-- {
		for k := j; k < nodes-1; k++ {
			c[k] -= offset[j] * c[k+1]
		}
	}
	t.ready[piece].Store(true)
}
