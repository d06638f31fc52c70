package figure

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	tickLength = 3.0
	// Values are drawn between these magnitudes, so that their ranges stay finite.
	largestValue  = 1e150
	smallestValue = 1e-150
)

// axis maps an interval of values onto [0, 1].
type axis struct {
	low, high float64
	log       bool
}

// extent is the range of the values seen so far.
type extent struct {
	low, high float64
	seen      bool
}

// add takes in the values that are neither missing nor infinite.
func (e *extent) add(values ...float64) {
	for _, v := range values {
		if !(math.Abs(v) <= largestValue) {
			continue
		}
		if !e.seen {
			*e = extent{v, v, true}
		}
		e.low, e.high = min(e.low, v), max(e.high, v)
	}
}

// axis returns the range widened at each end by a share of itself. A single
// value gets an interval around it.
func (e extent) axis(pad float64) axis {
	if !e.seen {
		return axis{low: 0, high: 1}
	}
	size := max(math.Abs(e.low), math.Abs(e.high))
	room := pad * (e.high - e.low)
	if size < smallestValue {
		room = 1
	} else if e.high-e.low <= 1e-12*size {
		room = size / 10
	}
	return axis{low: e.low - room, high: e.high + room}
}

// share returns where v lies, clamped to the ends.
func (a axis) share(v float64) float64 {
	v = min(max(v, a.low), a.high)
	if a.log {
		return math.Log(v/a.low) / math.Log(a.high/a.low)
	}
	return (v - a.low) / (a.high - a.low)
}

// roundStep returns the least of 1, 2 or 5 times a power of ten that is at least rough.
func roundStep(rough float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(rough))))
	for _, multiple := range []float64{1, 2, 5} {
		if multiple*power >= rough*(1-1e-9) {
			return multiple * power
		}
	}
	return 10 * power
}

// rounded returns a linear axis widened to round ends.
func (a axis) rounded() axis {
	step := roundStep((a.high - a.low) / 6)
	return axis{low: math.Floor(a.low/step+1e-9) * step, high: math.Ceil(a.high/step-1e-9) * step}
}

// ticks are round values with their labels.
type ticks struct {
	values []float64
	labels []string
}

// ticks returns round values that cut the axis into at most about parts pieces.
func (a axis) ticks(parts int) ticks {
	parts = max(parts, 2)
	if a.log && a.high/a.low > 3 {
		return a.logTicks(parts)
	}
	step := roundStep((a.high - a.low) / float64(parts))
	var t ticks
	first, last := math.Ceil(a.low/step-1e-9), math.Floor(a.high/step+1e-9)
	if last <= first {
		return a.ticks(parts + 1)
	}
	for k := range int(last-first) + 1 {
		v := (first + float64(k)) * step
		t.values = append(t.values, v)
		t.labels = append(t.labels, formatTick(v, step, max(math.Abs(a.low), math.Abs(a.high))))
	}
	return t
}

func (a axis) logTicks(parts int) ticks {
	first, last := int(math.Floor(math.Log10(a.low))), int(math.Ceil(math.Log10(a.high)))
	ladder := func(stride int, multiples ...float64) (t ticks) {
		for exponent := first; exponent <= last; exponent++ {
			for _, multiple := range multiples {
				v := multiple * math.Pow10(exponent)
				if exponent%stride == 0 && v >= a.low*(1-1e-9) && v <= a.high*(1+1e-9) {
					step := math.Pow10(exponent)
					if multiple != math.Floor(multiple) {
						step /= 10
					}
					t.values, t.labels = append(t.values, v), append(t.labels, formatTick(v, step, v))
				}
			}
		}
		return t
	}
	for _, multiples := range [][]float64{{1, 1.5, 2, 3, 5, 7}, {1, 2, 5}, {1, 3}} {
		if t := ladder(1, multiples...); len(t.values) <= parts+1 {
			return t
		}
	}
	return ladder(max((last-first+parts-1)/parts, 1), 1)
}

// formatTick writes a multiple of step on an axis whose values reach size.
func formatTick(v, step, size float64) string {
	if v == 0 {
		return "0"
	}
	place := int(math.Floor(math.Log10(step) + 1e-9))
	text := strconv.FormatFloat(v, 'f', max(-place, 0), 64)
	if size >= 1e7 || size < 1e-4 {
		digits := max(int(math.Floor(math.Log10(math.Abs(v))+1e-13))-place, 0)
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', digits, 64), "e")
		power, _ := strconv.Atoi(exponent)
		text = mantissa + "e" + strconv.Itoa(power)
	}
	return strings.ReplaceAll(text, "-", "−")
}

// ticksAcross returns as many ticks as can be labelled side by side along a length.
func (a axis) ticksAcross(length float64) ticks {
	for parts := min(int(length/22), 9); ; parts-- {
		t := a.ticks(parts)
		crowded := false
		for k := 1; k < len(t.values); k++ {
			apart := length * (a.share(t.values[k]) - a.share(t.values[k-1]))
			crowded = crowded || apart < (tickStyle.width(t.labels[k])+tickStyle.width(t.labels[k-1]))/2+gap
		}
		if !crowded || parts <= 2 {
			return t
		}
	}
}

// frame is a plotting area with its axes.
type frame struct {
	box
	x, y axis
}

func (f frame) atX(x float64) float64 { return f.left + f.x.share(x)*f.width() }
func (f frame) atY(y float64) float64 { return f.bottom - f.y.share(y)*f.height() }
func (f frame) at(x, y float64) point { return point{f.atX(x), f.atY(y)} }

// bottomAxisHeight is the room that paintBottomAxis needs.
var bottomAxisHeight = tickLength + 2 + tickStyle.height(1)

func (f frame) paintBottomAxis(d device, t ticks) {
	d.stroke(axisPen, []point{{f.left, f.bottom}, {f.right, f.bottom}})
	for k, v := range t.values {
		x := f.atX(v)
		d.stroke(axisPen, []point{{x, f.bottom}, {x, f.bottom + tickLength}})
		tickStyle.block(d, point{x, f.bottom + tickLength + 2}, alignCentre, t.labels[k:k+1])
	}
}

// sideWidth is the room that the ticks need beside a vertical axis.
func (t ticks) sideWidth() float64 { return tickLength + 2 + tickStyle.widest(t.labels) }

func (f frame) paintLeftAxis(d device, t ticks) {
	d.stroke(axisPen, []point{{f.left, f.top}, {f.left, f.bottom}})
	for k, v := range t.values {
		y := f.atY(v)
		d.stroke(axisPen, []point{{f.left - tickLength, y}, {f.left, y}})
		tickStyle.line(d, point{f.left - tickLength - 2, y}, alignRight, t.labels[k])
	}
}

func sortedCopy(values []float64) []float64 { return slices.Sorted(slices.Values(values)) }
