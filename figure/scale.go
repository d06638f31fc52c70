package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/palette/brewer"

	"github.com/geohier/geohier/internal/fault"
)

// Scale is a way of turning values into colours.
type Scale int

const (
	// Sequential runs from pale yellow to dark blue over the range of the values.
	Sequential Scale = iota
	// Risk is for ratios. It is logarithmic, blue below 1 and red above, so that a
	// half and a double are equally strong. Zeros and far outliers take the end
	// colours, which the legend marks with a point.
	Risk
	// Probability runs from cream at 0 to dark red at 1.
	Probability
	// Diverging is for effects and residuals: linear, blue below 0 and red above.
	Diverging
)

var (
	missingColour = color.NRGBA{175, 175, 175, 255}
	aboveColour   = color.NRGBA{178, 24, 43, 255}
	neutralColour = color.NRGBA{150, 150, 150, 255}
)

// colouring is a Scale fitted to values.
type colouring struct {
	axis
	stops []color.NRGBA
	// diverges puts the middle stop at the neutral value, wherever that lies.
	diverges bool
	// Whether any value lies beyond each end, or is NaN.
	below, above, missing bool
}

// fit checks the values and chooses the limits, unless low or high is non-zero.
func (s Scale) fit(values []float64, low, high float64) (colouring, error) {
	var all extent
	for i, v := range values {
		if s == Risk && v < 0 {
			return colouring{}, fault.Input("figure: the value in row %d is %g, but a risk is never negative; use the Diverging scale for log risks", i+1, v)
		}
		if s == Probability && (v < -1e-9 || v > 1+1e-9) {
			return colouring{}, fault.Input("figure: the value in row %d is %g, but a probability is from 0 to 1; use the Sequential scale", i+1, v)
		}
		all.add(v)
	}
	var c colouring
	scheme := "RdBu"
	switch s {
	case Sequential:
		c.axis, scheme = all.axis(0).rounded(), "YlGnBu"
	case Probability:
		c.axis, scheme = axis{low: 0, high: 1}, "OrRd"
	case Risk:
		limit := riskLimit(values)
		c.axis, c.diverges = axis{low: 1 / limit, high: limit, log: true}, true
	case Diverging:
		all.add(-all.low, -all.high)
		c.axis, c.diverges = all.axis(0).rounded(), true
	default:
		return colouring{}, fault.Input("figure: unknown Scale %d; use Sequential, Risk, Probability or Diverging", int(s))
	}
	if low != 0 || high != 0 {
		if !(high-low > max(1e-12*math.Abs(high), smallestValue) && max(-low, high) <= largestValue) {
			return colouring{}, fault.Input("figure: Min is %g and Max is %g; give a finite Min below Max, or leave both 0", low, high)
		}
		if s == Risk && low < smallestValue {
			return colouring{}, fault.Input("figure: Min is %g, but the Risk scale is logarithmic; give a positive Min, such as 1/Max", low)
		}
		c.low, c.high = low, high
	}
	slack := 1e-9 * (c.high - c.low)
	for _, v := range values {
		c.below = c.below || v < c.low-slack
		c.above = c.above || v > c.high+slack
		c.missing = c.missing || math.IsNaN(v)
	}
	palette, err := brewer.GetPalette(brewer.TypeAny, scheme, 9)
	if err != nil {
		return colouring{}, writeError(err)
	}
	for _, stop := range palette.Colors() {
		c.stops = append(c.stops, color.NRGBAModel.Convert(stop).(color.NRGBA))
	}
	if c.diverges {
		slices.Reverse(c.stops)
	}
	return c, nil
}

// riskLimit returns a round ratio r such that [1/r, r] holds all positive risks
// but those so far out that they would wash the colour from the rest.
func riskLimit(risks []float64) float64 {
	var distances []float64
	for _, risk := range risks {
		if risk >= smallestValue && risk <= largestValue {
			distances = append(distances, math.Abs(math.Log(risk)))
		}
	}
	if len(distances) == 0 {
		return 2
	}
	slices.Sort(distances)
	reach := distances[len(distances)-1]
	if bulk := distances[(len(distances)-1)*95/100]; bulk > 0 && reach > 2*bulk {
		reach = bulk
	}
	for _, limit := range []float64{1.1, 1.25, 1.5, 2, 2.5, 3, 4, 5} {
		if math.Log(limit) >= reach-1e-9 {
			return limit
		}
	}
	return roundStep(math.Exp(reach))
}

// colour returns the colour of a value.
func (c colouring) colour(v float64) color.NRGBA {
	if math.IsNaN(v) {
		return missingColour
	}
	return c.colourAt(c.share(v))
}

// Pictures have a palette of blank, missing and then this many shades of the scale.
const (
	blankShade = iota
	missingShade
	firstShade
	shades = 256 - firstShade
)

func (c colouring) palette() color.Palette {
	palette := color.Palette{white, missingColour}
	for k := range shades {
		palette = append(palette, c.colourAt(float64(k)/(shades-1)))
	}
	return palette
}

// shadeAt returns the place in the palette of a share of the scale, or of NaN.
func shadeAt(share float64) uint8 {
	if math.IsNaN(share) {
		return missingShade
	}
	return firstShade + uint8(share*(shades-1)+0.5)
}

// colourAt returns the colour a share of the way from the low limit to the high.
func (c colouring) colourAt(share float64) color.NRGBA {
	if c.diverges {
		low, high := c.low, c.high
		if c.log {
			low, high = math.Log(low), math.Log(high)
		}
		share = 0.5 + 0.5*(low+share*(high-low))/max(-low, high)
	}
	place := min(max(share, 0), 1) * float64(len(c.stops)-1)
	k := min(int(place), len(c.stops)-2)
	mix := func(from, to uint8) uint8 {
		return uint8(math.Round(float64(from) + (place-float64(k))*(float64(to)-float64(from))))
	}
	from, to := c.stops[k], c.stops[k+1]
	return color.NRGBA{mix(from.R, to.R), mix(from.G, to.G), mix(from.B, to.B), 255}
}
