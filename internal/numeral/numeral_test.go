package numeral

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/geohier/geohier/internal/property"
)

func TestParse(t *testing.T) {
	// The values with a point and with a comma as the mark; zero means unreadable.
	for cell, want := range map[string][2]float64{
		"12": {12, 12}, "1.5": {1.5, 0}, "-1,5": {0, -1.5}, "1.234": {1.234, 1234}, "0.234": {0.234, 0},
		"1,234.5": {1234.5, 0}, "1.234.567": {0, 1234567}, "1 234,5": {0, 1234.5}, "1'234": {1234, 1234},
		"12,34,567": {1234567, 0}, "1,5E-3": {0, 0.0015}, "1234,567": {0, 1234.567}, ".5": {0.5, 0},
		"31.01.2024": {}, "1,2,3": {}, "0x1p2": {}, "1_0": {}, "--1": {}, "1e999": {}, "": {},
	} {
		for i, mark := range []byte(".,") {
			if value, ok := Parse(cell, mark); ok != (want[i] != 0) || ok && value != want[i] {
				t.Errorf("%q with %q is %v, %v", cell, mark, value, ok)
			}
		}
	}
}

func TestFormatReadsBackExactly(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		want := rapid.Float64().Draw(t, "value")
		if got, ok := Parse(Format(want), '.'); !ok || got != want {
			t.Fatalf("%v reads back as %v", want, got)
		}
	})
}
