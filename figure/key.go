package figure

// key explains the marks of a plot, in centred lines under it.
type key []keyEntry

// keyEntry paints its sample about a point, within keySample by the height of a line.
type keyEntry struct {
	label  string
	sample func(d device, centre point)
}

const keySample, keyLine = 14.0, 12.0

func (e keyEntry) width() float64 { return keySample + 3 + tickStyle.width(e.label) + 2*gap }

func (k key) width() float64 {
	width := -2 * gap
	for _, entry := range k {
		width += entry.width()
	}
	return width
}

func (k key) lines(pageWidth float64) (lines []key) {
	for len(k) > 0 {
		count := len(k)
		for count > 1 && k[:count].width() > pageWidth-2*margin {
			count--
		}
		lines, k = append(lines, k[:count]), k[count:]
	}
	return lines
}

func (k key) height(pageWidth float64) float64 {
	if len(k) == 0 {
		return 0
	}
	return gap + keyLine*float64(len(k.lines(pageWidth)))
}

func (k key) paint(d device, pageWidth, top float64) {
	for i, line := range k.lines(pageWidth) {
		x, y := (pageWidth-line.width())/2, top+gap+keyLine*(float64(i)+0.5)
		for _, entry := range line {
			entry.sample(d, point{x + keySample/2, y})
			tickStyle.line(d, point{x + keySample + 3, y}, alignLeft, entry.label)
			x += entry.width()
		}
	}
}
