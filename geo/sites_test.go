package geo_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/property"
)

func TestPlanarSites(t *testing.T) {
	columns := [][]float64{{0, 3, 0}, {0, 4, 0}, {1, 13, 1}}
	for dim, want := range map[int]float64{1: 3, 2: 5, 3: 13} {
		s := must(geo.NewSites(columns[:dim]...))
		flat, width := s.Euclidean()
		if s.Len() != 3 || s.Dim() != dim || width != dim || s.IsLonLat() || !slices.Equal(flat, s.Coordinates()) {
			t.Errorf("%d dimensions: %+v", dim, s)
		}
		flat[0], s.Coordinates()[0] = 9, 9
		if s.Distance(0, 1) != want {
			t.Errorf("%d dimensions: distance %v", dim, s.Distance(0, 1))
		}
	}
	if got := must(must(geo.NewSites(columns...)).Select([]int{1, 0})).Coordinates(); !slices.Equal(got, []float64{3, 4, 13, 0, 0, 1}) {
		t.Errorf("selected %v", got)
	}
	if distinct, index := (geo.Sites{}).Distinct(); distinct.Len() != 0 || len(index) != 0 {
		t.Error("the zero value has sites")
	}
}

func TestChordMatchesHaversine(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		lon := rapid.SliceOfN(rapid.Float64Range(-360, 360), 2, 2).Draw(t, "lon")
		lat := rapid.SliceOfN(rapid.Float64Range(-90, 90), 2, 2).Draw(t, "lat")
		const radian = math.Pi / 180
		haversine := func(angle float64) float64 { return math.Pow(math.Sin(angle*radian/2), 2) }
		want := 2 * geo.EarthRadius * math.Sqrt(haversine(lat[0]-lat[1])+math.Cos(lat[0]*radian)*math.Cos(lat[1]*radian)*haversine(lon[0]-lon[1]))
		if got := must(geo.NewLonLatSites(lon, lat)).Distance(0, 1); !(math.Abs(got-want) < 1e-9) {
			t.Fatalf("chord %v, want %v", got, want)
		}
	})
}

func TestDistinctOnTheSphere(t *testing.T) {
	s := must(geo.NewLonLatSites([]float64{180, -180, 10, 70, -45, 315, 179.5, -179.5}, []float64{5, 5, 90, 90, 1, 1, 0, 0}))
	distinct, index := s.Distinct()
	if !slices.Equal(index, []int{0, 0, 1, 1, 2, 2, 3, 4}) || !slices.Equal(distinct.Coordinates()[:4], []float64{180, 5, 10, 90}) {
		t.Errorf("index %v, coordinates %v", index, distinct.Coordinates())
	}
	if _, dim := distinct.Euclidean(); dim != 3 || distinct.Dim() != 2 || math.Abs(distinct.Distance(3, 4)-111.194) > 1e-3 {
		t.Errorf("a degree across the date line is %v km", distinct.Distance(3, 4))
	}
}

func TestTableSites(t *testing.T) {
	split := must(new(geo.Table).WithRegions([]geo.Region{{{square(178, 0, 2)}, {square(-180, 0, 2)}}}))
	if s := must(split.WithCRS("EPSG:4326").Sites()); !s.IsLonLat() || !slices.Equal(s.Coordinates(), []float64{180, 1}) {
		t.Errorf("in degrees, the site is %v", s.Coordinates())
	}
	if s := must(split.Sites()); s.IsLonLat() || !slices.Equal(s.Coordinates(), []float64{0, 1}) {
		t.Errorf("on the plane, the site is %v", s.Coordinates())
	}
	_, err := must(geo.ReadFile("testdata/lakes.geojson")).Sites()
	wantError(t, err, geo.ErrInput, "row 2")
	_, err = new(geo.Table).Sites()
	wantError(t, err, geo.ErrInput, "no geometry")
}

func TestBadSites(t *testing.T) {
	good := []float64{1, 2}
	_, err := geo.NewSites()
	wantError(t, err, geo.ErrInput, "1 to 3")
	_, err = geo.NewSites(good, good[:1])
	wantError(t, err, geo.ErrInput, "y has 1")
	_, err = geo.NewSites(good, []float64{1, nan})
	wantError(t, err, geo.ErrInput, "y coordinate in row 2")
	_, err = geo.NewLonLatSites([]float64{math.Inf(1), 0}, good)
	wantError(t, err, geo.ErrInput, "longitude", "row 1")
	_, err = geo.NewLonLatSites(good, []float64{0, 91})
	wantError(t, err, geo.ErrInput, "row 2", "swapped")
	_, err = geo.NewLonLatSites([]float64{0, 5e5}, good)
	wantError(t, err, geo.ErrInput, "row 2", "projected")
	_, err = must(geo.NewSites(good)).Select([]int{-1})
	wantError(t, err, geo.ErrInput, "index -1")
}
