package geo_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/filemaker"
)

var nan = math.NaN()

// tester is what testing.T and rapid.T share.
type tester interface {
	Helper()
	Errorf(string, ...any)
	Fatalf(string, ...any)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func read(text string) (*geo.Table, error) { return geo.Read(strings.NewReader(text)) }

func wantError(t *testing.T, err, kind error, parts ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("error %v, want kind %v", err, kind)
	}
	message := err.Error()
	if !strings.HasPrefix(message, "geo: ") || strings.Contains(message, "\n") {
		t.Errorf("message %q is not one line that starts with the package", message)
	}
	for _, part := range parts {
		if !strings.Contains(message, part) {
			t.Errorf("message %q lacks %q", message, part)
		}
	}
}

func wantText(t tester, table *geo.Table, column string, want ...string) {
	t.Helper()
	if got, err := table.Text(column); err != nil || !slices.Equal(got, want) {
		t.Errorf("column %s is %q (%v), want %q", column, got, err, want)
	}
}

func sameNumbers(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) })
}

func wantNumbers(t tester, table *geo.Table, column string, want ...float64) {
	t.Helper()
	if got, err := table.Numbers(column); err != nil || !sameNumbers(got, want) {
		t.Errorf("column %s is %v (%v), want %v", column, got, err, want)
	}
}

func wantWarning(t *testing.T, table *geo.Table, part string) {
	t.Helper()
	if !strings.Contains(strings.Join(table.Warnings(), "\n"), part) {
		t.Errorf("warnings %q lack %q", table.Warnings(), part)
	}
}

// square runs anticlockwise.
func square(x, y, side float64) geo.Ring {
	return geo.Ring{{X: x, Y: y}, {X: x + side, Y: y}, {X: x + side, Y: y + side}, {X: x, Y: y + side}, {X: x, Y: y}}
}

func reversed(ring geo.Ring) geo.Ring {
	ring = slices.Clone(ring)
	slices.Reverse(ring)
	return ring
}

func gzipped(text string) string { return string(filemaker.Gzip([]byte(text))) }

func zipped(files map[string][]byte) string { return string(filemaker.Zip(files)) }
