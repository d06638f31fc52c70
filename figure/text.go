package figure

import (
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
)

type style struct {
	size float64
	bold bool
}

var (
	titleStyle = style{size: 11, bold: true}
	labelStyle = style{size: 9}
	tickStyle  = style{size: 8}
)

// Alignments: the share of a text's width that lies before its anchor.
const (
	alignLeft   = 0.0
	alignCentre = 0.5
	alignRight  = 1.0
)

var fonts = sync.OnceValue(func() *font.Cache { return font.NewCache(liberation.Collection()) })

func (s style) face() font.Face {
	const boldWeight = 3 // CSS weight 700, as x/image/font counts
	sans := font.Font{Typeface: "Liberation", Variant: "Sans"}
	if s.bold {
		sans.Weight = boldWeight
	}
	return fonts().Lookup(sans, font.Length(s.size))
}

func (s style) width(line string) float64 {
	face := s.face()
	return float64(face.Width(line))
}

func (s style) widest(lines []string) float64 {
	widest := 0.0
	for _, line := range lines {
		widest = max(widest, s.width(line))
	}
	return widest
}

// height returns the height of so many lines.
func (s style) height(lines int) float64 { return 1.2 * s.size * float64(lines) }

// printable replaces the characters that the font lacks.
func (s style) printable(line string) string {
	face := s.face()
	return strings.Map(func(r rune) rune {
		if glyph, err := face.Face.GlyphIndex(nil, r); err != nil || glyph == 0 {
			return '?'
		}
		return r
	}, line)
}

// words splits text at spaces and at the characters that XML forbids, and
// composes accents with their letters.
func words(text string) []string {
	return strings.FieldsFunc(norm.NFC.String(strings.ToValidUTF8(text, "?")), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF
	})
}

// wrap breaks text at its own line breaks, and wherever it would pass width.
func (s style) wrap(text string, width float64) []string {
	var lines []string
	for paragraph := range strings.Lines(text) {
		line := ""
		for _, word := range words(paragraph) {
			if line != "" && s.width(line+" "+word) <= width {
				line += " " + word
				continue
			}
			if line != "" {
				lines = append(lines, line)
			}
			for line = word; ; {
				head := s.prefix(line, width)
				if head == line {
					break
				}
				lines, line = append(lines, head), line[len(head):]
			}
		}
		lines = append(lines, line)
	}
	return lines
}

// prefix returns as much of line as fits width, and at least one character.
func (s style) prefix(line string, width float64) string {
	fits := 0
	for end := range line + " " {
		if fits > 0 && s.width(line[:end]) > width {
			break
		}
		fits = end
	}
	return line[:fits]
}

// shorten puts text on one line, cut with an ellipsis if it would pass width.
func (s style) shorten(text string, width float64) string {
	line := strings.Join(words(text), " ")
	if s.width(line) <= width {
		return line
	}
	return s.prefix(line, width-s.width("…")) + "…"
}

// line writes one line with its capitals centred on at.y.
func (s style) line(d device, at point, align float64, text string) {
	if text != "" {
		d.text(s, point{at.x - align*s.width(text), at.y + 0.35*s.size}, false, text)
	}
}

// block writes lines downwards from at.y.
func (s style) block(d device, at point, align float64, lines []string) {
	for i, text := range lines {
		s.line(d, point{at.x, at.y + s.height(i) + s.height(1)/2}, align, text)
	}
}

// heading is a figure's title, wrapped to its page.
type heading []string

func newHeading(title string, pageWidth float64) heading {
	return titleStyle.wrap(title, pageWidth-2*margin)
}

// bottom returns where the rest of the figure starts.
func (h heading) bottom() float64 {
	if len(h) == 0 {
		return margin
	}
	return margin + titleStyle.height(len(h)) + gap
}

func (h heading) paint(d device) { titleStyle.block(d, point{margin, margin}, alignLeft, h) }
