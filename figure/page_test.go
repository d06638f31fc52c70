package figure

import (
	"bytes"
	"compress/zlib"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/geohier/geohier/geo"
)

type writer interface {
	Write(io.Writer, Format) error
	Save(string) error
}

func rendered(t *testing.T, f writer, format Format) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := f.Write(&file, format); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestEveryFigureSavesInEveryFormat(t *testing.T) {
	draws, page := drawsOf(t, []string{"x"}, []float64{1, 3, 2, 5}), Page{Width: 127, Height: 76.2, DPI: 50}
	choropleth, intervals := strip(1, 2), IntervalsOf(draws.Summary().Estimates)
	choropleth.Page, intervals.Page = page, page
	for _, f := range []writer{choropleth, intervals, Trace{Draws: draws, Page: page}, Density{Draws: draws, Page: page}} {
		for name, mark := range map[string]string{"a.PNG": "pHYs\x00\x00\x07\xb1", "a.svg": `width="360pt" height="216pt"`, "a.pdf": "/MediaBox [0 0 360.00 216.00]"} {
			path := filepath.Join(t.TempDir(), name)
			if err := f.Save(path); err != nil {
				t.Fatal(err)
			}
			if file, err := os.ReadFile(path); err != nil || !bytes.Contains(file, []byte(mark)) {
				t.Errorf("%T as %s lacks %q (%v)", f, name, mark, err)
			}
		}
		if picture, err := png.Decode(bytes.NewReader(rendered(t, f, PNG))); err != nil || picture.Bounds().Dx() != 250 || picture.Bounds().Dy() != 150 {
			t.Errorf("%T is not a PNG of 250 by 150 pixels (%v)", f, err)
		}
	}
}

func awkwardTitle() Choropleth {
	c := strip(1, 2)
	c.Title = "=a <b> & \"c\" 'd'\r\nŁódź Co\u0302te σ ≥ 1\n東京\x00😀\xff"
	return c
}

func TestTextStaysTextInSVG(t *testing.T) {
	var document struct {
		Texts []string `xml:"g>text"`
	}
	if err := xml.Unmarshal(rendered(t, awkwardTitle(), SVG), &document); err != nil {
		t.Fatal(err)
	}
	if want := []string{`=a <b> & "c" 'd'`, "Łódź Côte σ ≥ 1", "東京 😀?"}; !slices.Equal(document.Texts[:3], want) {
		t.Errorf("%q, want %q", document.Texts[:3], want)
	}
}

func TestTextStaysTextInPDF(t *testing.T) {
	_, stream, _ := bytes.Cut(rendered(t, awkwardTitle(), PDF), []byte("stream\n"))
	inflated, err := zlib.NewReader(bytes.NewReader(stream))
	if err != nil {
		t.Fatal(err)
	}
	content, err := io.ReadAll(inflated)
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range []string{`=a <b> & "c" 'd'`, "Łódź Côte σ ≥ 1", "?? ??"} {
		want, err := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().Bytes([]byte(line))
		if err != nil || !bytes.Contains(content, want) {
			t.Errorf("the page lacks %q (%v)", line, err)
		}
	}
}

func TestRefusalsLeaveTheOldFile(t *testing.T) {
	edited := func(edit func(*Choropleth)) Choropleth {
		c := strip(1, -2)
		edit(&c)
		return c
	}
	one := []float64{1}
	path := filepath.Join(t.TempDir(), "old.png")
	if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	for mention, f := range map[string]writer{
		"no extent":               Choropleth{},
		"1 Values":                edited(func(c *Choropleth) { c.Values = one }),
		"row 2 is -2, but a risk": edited(func(c *Choropleth) { c.Scale = Risk }),
		"a probability":           edited(func(c *Choropleth) { c.Scale = Probability }),
		"unknown Scale":           edited(func(c *Choropleth) { c.Scale = 9 }),
		"Min below Max":           edited(func(c *Choropleth) { c.Min = 3 }),
		"positive Min":            edited(func(c *Choropleth) { c.Values[1], c.Scale, c.Max = 1, Risk, 3 }),
		"row 2 has a vertex":      edited(func(c *Choropleth) { c.Regions[1][0][0][1] = geo.Point{X: math.NaN()} }),
		"not longitude":           edited(func(c *Choropleth) { c.Regions[1], c.Coordinates = rectangle(0, 0, 1, 500), LonLat }),
		"in millimetres":          edited(func(c *Choropleth) { c.Page.Width = 6 }),
		"positive values":         edited(func(c *Choropleth) { c.Page.Height = math.NaN() }),
		"Draws is empty":          Trace{},
		`"y"`:                     Density{Draws: drawsOf(t, []string{"x"}, one), Names: []string{"y"}},
		"0 Upper":                 Intervals{Estimates: one, Lower: one},
		`"a" (row 1) has Lower`:   Intervals{Labels: []string{"a"}, Estimates: one, Lower: one, Upper: []float64{0}},
		"turn Log off":            Intervals{Estimates: one, Lower: []float64{-1}, Upper: one, Log: true},
		"reference 0":             Intervals{Estimates: one, Lower: one, Upper: one, Log: true, References: []float64{0}},
	} {
		if err := f.Save(path); !errors.Is(err, ErrInput) || !strings.HasPrefix(err.Error(), "figure: ") || !strings.Contains(err.Error(), mention) {
			t.Errorf("got error %v, want one that mentions %q", err, mention)
		}
	}
	if err := edited(func(c *Choropleth) { c.Page.DPI = 100_000 }).Save(path); !errors.Is(err, ErrTooLarge) {
		t.Errorf("a huge PNG: %v", err)
	}
	if file, err := os.ReadFile(path); err != nil || string(file) != "old" {
		t.Errorf("the old file became %.20q (%v)", file, err)
	}
	if err := strip(1).Save(path + ".jpg"); !errors.Is(err, ErrInput) {
		t.Errorf("an unknown extension: %v", err)
	}
	if err := strip(1).Save(filepath.Join(t.TempDir(), "absent", "a.svg")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing folder: %v", err)
	}
}
