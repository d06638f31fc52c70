package geo_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/property"
)

func TestRegionWithHoleAndParts(t *testing.T) {
	const east, north = 500_000, 4_700_000
	region := geo.Region{{reversed(square(east, north, 4)), square(east+1, north+1, 1)}, {square(east+10, north, 1)[:4]}}
	want := geo.Point{X: east + (32-1.5+10.5)/16, Y: north + (32-1.5+0.5)/16}
	if region.Area() != 16 || region.Centroid() != want {
		t.Errorf("area %v, centroid %v", region.Area(), region.Centroid())
	}
	if got := region.Bounds(); got != (geo.Bounds{Min: geo.Point{X: east, Y: north}, Max: geo.Point{X: east + 11, Y: north + 4}}) {
		t.Errorf("bounds %v", got)
	}
	for p, inside := range map[geo.Point]bool{{X: 0.5, Y: 1}: true, {X: 1.5, Y: 1.5}: false, {X: 10.5, Y: 0.5}: true, {X: 7, Y: 0.5}: false, {X: -1, Y: 1}: false} {
		if region.Contains(geo.Point{X: east + p.X, Y: north + p.Y}) != inside {
			t.Errorf("Contains(%v) is not %v", p, inside)
		}
	}
}

func TestDegenerateRegions(t *testing.T) {
	for _, region := range []geo.Region{nil, {nil}, {{nil}}} {
		if region.Area() != 0 || !region.Bounds().Empty() || !math.IsNaN(region.Centroid().X) || region.Contains(geo.Point{}) {
			t.Errorf("%v is not empty", region)
		}
	}
	line := geo.Region{{{{}, {X: 2, Y: 4}, {}}}}
	if line.Centroid() != (geo.Point{X: 1, Y: 2}) || line.Bounds().Union(geo.Region{}.Bounds()) != line.Bounds() {
		t.Errorf("centroid %v", line.Centroid())
	}
}

func TestBorderPointBelongsToOneRegion(t *testing.T) {
	a, b := geo.Point{X: 0.1, Y: 0.2}, geo.Point{X: 7.3, Y: 3.9}
	above, below := geo.Region{{{a, b, {Y: 9}, a}}}, geo.Region{{{b, a, {X: 9}, b}}}
	property.Check(t, func(t *rapid.T) {
		share := rapid.Float64Range(0.01, 0.99).Draw(t, "share")
		if p := (geo.Point{X: a.X + share*(b.X-a.X), Y: a.Y + share*(b.Y-a.Y)}); above.Contains(p) == below.Contains(p) {
			t.Fatalf("%v is in both or neither", p)
		}
	})
}
