package figure

const (
	barThickness = 9.0
	barLength    = 190.0 // where there is room
	barPoint     = 8.0   // the length of the point that marks values beyond an end
	missingLabel = "No data"
	// sideTitleWidth is the width at which the title of an upright legend wraps.
	sideTitleWidth = 72.0
)

// legend is a colour bar with a title and, if needed, a key for missing values.
// It stands beside a map, or lies under it.
type legend struct {
	colouring
	title   []string
	upright bool
}

func newLegend(c colouring, title string, upright bool, pageWidth float64) legend {
	width := pageWidth - 2*margin
	if upright {
		width = sideTitleWidth
	}
	return legend{c, labelStyle.wrap(title, width), upright}
}

func missingKeyWidth() float64 { return barThickness + tickLength + 2 + tickStyle.width(missingLabel) }

func (l legend) uprightTicks() ticks {
	if l.log {
		return l.ticks(9)
	}
	return l.ticks(8)
}

// thickness returns the width of an upright legend or the height of a lying one.
func (l legend) thickness() float64 {
	if !l.upright {
		return labelStyle.height(len(l.title)) + 3 + barThickness + bottomAxisHeight
	}
	width := max(barThickness+l.uprightTicks().sideWidth(), labelStyle.widest(l.title))
	if l.missing {
		width = max(width, missingKeyWidth())
	}
	return width
}

// paint centres the legend along the room that it is given.
func (l legend) paint(d device, room box) {
	if l.upright {
		l.paintUpright(d, room)
	} else {
		l.paintLying(d, room)
	}
}

func (l legend) paintUpright(d device, room box) {
	before, after := labelStyle.height(len(l.title))+gap, gap
	if l.above {
		before += barPoint
	}
	if l.below {
		after += barPoint
	}
	if l.missing {
		after += gap + barThickness
	}
	length := max(min(barLength, room.height()-before-after), smallestPlot)
	top := room.top + max(room.height()-before-length-after, 0)/2
	labelStyle.block(d, point{room.left, top}, alignLeft, l.title)
	bottom := top + before + length
	at := func(along, across float64) point { return point{room.left + across, bottom - along} }
	l.paintBar(d, length, at)
	t, labelled := l.uprightTicks(), -tickStyle.size
	for k, v := range t.values {
		along := l.share(v) * length
		d.stroke(axisPen, []point{at(along, barThickness), at(along, barThickness+tickLength)})
		if along-labelled >= tickStyle.size {
			tickStyle.line(d, at(along, barThickness+tickLength+2), alignLeft, t.labels[k])
			labelled = along
		}
	}
	if l.missing {
		paintMissingKey(d, point{room.left, bottom + after - barThickness})
	}
}

func (l legend) paintLying(d device, room box) {
	end := max(barPoint+gap, tickStyle.widest(l.ticks(9).labels)/2)
	key := 0.0
	if l.missing {
		key = gap + missingKeyWidth()
	}
	length := max(min(barLength, room.width()-2*end-key), smallestPlot)
	left := room.left + (room.width()-length)/2
	left = min(left, room.right-key-end-length)
	top := room.top + labelStyle.height(len(l.title)) + 3
	labelStyle.block(d, point{room.left + room.width()/2, room.top}, alignCentre, l.title)
	l.paintBar(d, length, func(along, across float64) point { return point{left + along, top + across} })
	frame{box: box{left, top, left + length, top + barThickness}, x: l.axis}.paintBottomAxis(d, l.ticksAcross(length))
	if l.missing {
		paintMissingKey(d, point{left + length + end + gap, top})
	}
}

// paintBar draws the colours; at places a point given along and across the bar.
func (l legend) paintBar(d device, length float64, at func(along, across float64) point) {
	// Each strip runs under the next two, so that no viewer shows seams.
	const strips = 128
	for k := range strips {
		from, to := length*float64(k)/strips, length*float64(min(k+3, strips))/strips
		d.fill(l.colourAt(float64(k)/(strips-1)), []point{at(from, 0), at(to, 0), at(to, barThickness), at(from, barThickness)})
	}
	paintPoint := func(share, reach float64) {
		base := share * length
		shape := []point{at(base, 0), at(base+reach, barThickness/2), at(base, barThickness)}
		d.fill(l.colourAt(share), shape)
		d.stroke(axisPen, shape)
	}
	if l.below {
		paintPoint(0, -barPoint)
	}
	if l.above {
		paintPoint(1, barPoint)
	}
	d.stroke(axisPen, []point{at(0, 0), at(length, 0), at(length, barThickness), at(0, barThickness), at(0, 0)})
}

func paintMissingKey(d device, corner point) {
	key := box{corner.x, corner.y, corner.x + barThickness, corner.y + barThickness}
	d.fill(missingColour, key.corners())
	d.stroke(axisPen, key.corners())
	tickStyle.line(d, point{key.right + tickLength + 2, corner.y + barThickness/2}, alignLeft, missingLabel)
}
