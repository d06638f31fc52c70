package geo_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/geohier/geohier/geo"
)

func feature(properties, geometry string) string {
	return `{"type":"Feature","properties":` + properties + `,"geometry":` + geometry + `}`
}

func collection(features ...string) string {
	return `{"type":"FeatureCollection","features":[` + strings.Join(features, ",\n") + `]}`
}

const (
	triangle = `{"type":"Polygon","coordinates":[[[0,0,9],[4,0,9],[4,3,9]]]}`
	utmPoint = `{"type":"Point","coordinates":[421000.5,"4700000"]}`
)

func TestGeoJSONProperties(t *testing.T) {
	features := []string{
		feature(`{"z": "12" , "id":12345678901234567890, "note":"a \"b\" \u00e9 NaN"}`, triangle),
		feature(`null`, `null`),
		feature(`{"late":{"a":[1,"]"]},"z":1.5e1,"note":NaN}`, `{"type":"GeometryCollection","geometries":[{"type":"LineString"},`+triangle+`]}`),
	}
	for _, text := range []string{
		collection(features...), "\ufeff" + collection(features...), gzipped(collection(features...)),
		strings.Join(features, "\n"), "\x1e" + strings.Join(features, "\n\x1e"), "[" + strings.Join(features, ",") + "]",
	} {
		table := must(read(text))
		if got := table.Columns(); !slices.Equal(got, []string{"z", "id", "note", "late"}) {
			t.Errorf("columns %q", got)
		}
		wantNumbers(t, table, "z", 12, nan, 15)
		wantText(t, table, "id", "12345678901234567890", "", "")
		wantText(t, table, "note", `a "b" é NaN`, "", "")
		wantText(t, table, "late", "", "", `{"a":[1,"]"]}`)
		regions := table.Regions()
		if !slices.Equal(areas(table), []float64{6, 0, 6}) || regions[1] != nil || len(regions[0][0][0]) != 4 || !table.IsLonLat() {
			t.Errorf("regions %v, in degrees: %v", regions, table.IsLonLat())
		}
	}
	wantText(t, must(read(`{"type":"Feature","id":"06037","geometry":null}`)), "id", "06037")
	wantText(t, must(read(`{"type":"Feature","id":7,"properties":{"ID":8}}`)), "feature_id", "7")
	if got := areas(must(read(triangle))); !slices.Equal(got, []float64{6}) {
		t.Errorf("a bare geometry has areas %v", got)
	}
}

func TestGeoJSONProjectedCoordinates(t *testing.T) {
	table := must(read(collection(feature("{}", utmPoint), feature("{}", "null"))))
	if got := fmt.Sprint(table.Points()); got != "[{421000.5 4.7e+06} {NaN NaN}]" || table.IsLonLat() || table.Regions() != nil {
		t.Errorf("points %s, in degrees: %v", got, table.IsLonLat())
	}
	for crs, lonLat := range map[string]bool{
		"urn:ogc:def:crs:EPSG::27700": false, "EPSG:4326": true, "urn:ogc:def:crs:OGC:1.3:CRS84": true,
		"http://www.opengis.net/def/crs/EPSG/0/4269": true, "EPSG:43260": false,
	} {
		table := must(read(`{"crs":{"type":"name","properties":{"name":"` + crs + `"}},` + collection(feature("{}", triangle))[1:]))
		if table.CRS() != crs || table.IsLonLat() != lonLat {
			t.Errorf("CRS %q, in degrees: %v; want %q, %v", table.CRS(), table.IsLonLat(), crs, lonLat)
		}
	}
}

func TestMalformedGeoJSON(t *testing.T) {
	good := feature("{}", triangle)
	second := func(geometry string) string { return collection(good, feature("{}", geometry)) }
	for text, cause := range map[string]string{
		collection(good)[:60]:                                       "cut short",
		collection(good, good, "{oops}"):                            "line 3",
		good + "\n" + good + "\n{oops}\n\n":                         "line 3",
		`{"type":"Topology"}`:                                       "TopoJSON",
		`{"a":1}`:                                                   "not GeoJSON",
		`{"type":"FeatureCollection"}`:                              `"features"`,
		collection(good, "3"):                                       "feature 2",
		feature(`{"a":1,"a":2}`, "null"):                            `"a" twice`,
		second(utmPoint):                                            "row 2 mixes",
		second(`{"type":"LineString"}`):                             `feature 2: geometry of type "LineString"`,
		second(`{"type":"Polygon"}`):                                `"coordinates"`,
		second(`{"type":"Polygon","coordinates":[[0,0]]}`):          "position",
		second(`{"type":"Polygon","coordinates":[[[1e999,0]]]}`):    "finite",
		second(`{"type":"MultiPoint","coordinates":[[0,0],[1,1]]}`): "several points",
		`{"a":` + strings.Repeat("[", 100_000):                      "depth",
	} {
		_, err := read(text)
		wantError(t, err, geo.ErrFormat, cause)
	}
	var sparse []string
	for i := range 1000 {
		sparse = append(sparse, feature(fmt.Sprintf(`{"p%d":1}`, i), "null"))
	}
	_, err := geo.ReadOptions{MaxBytes: 1 << 20}.Read(strings.NewReader(collection(sparse...)))
	wantError(t, err, geo.ErrTooLarge, "cells")
}
