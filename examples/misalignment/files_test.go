package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/geohier/geohier/examples/internal/cli"
	"github.com/geohier/geohier/examples/internal/examplecheck"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/filemaker"
)

func temporary(t *testing.T, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(0, os.WriteFile(path, content, 0o666))
	return path
}

// program adds monitors to the shared sample of areas.
func program(t *testing.T) examplecheck.Example {
	monitors := "x,y,ozone\n"
	for i := range 8 {
		monitors += fmt.Sprintf("%d,%d,%d\n", 400_300+700*i, 4_700_400+900*(i%3), i+i%2)
	}
	return examplecheck.Example{
		Name:     "misalignment",
		Run:      run,
		Areal:    true,
		Args:     []string{"-cases", "cases", "-population", "people", "-data", temporary(t, "monitors.csv", []byte(monitors)), "-value", "ozone", "-nodes", "2"},
		Flags:    "areas table graph id cases expected population data x y lonlat value log nodes",
		Results:  "areas.csv",
		Columns:  "id,exposure,exposure_sd,risk,sd,lower,upper,exceedance",
		Pictures: []string{"surface.png", "exposure.png", "exposure_sd.png", "risk.png", "slopes.png"},
	}
}

func TestBadFilesAreRefused(t *testing.T) { program(t).Refusals(t) }
func TestAwkwardNames(t *testing.T)       { program(t).Names(t) }
func TestContract(t *testing.T)           { program(t).Contract(t) }

// The shared forms include areas without polygons, so this varies the monitors' file alone.
func TestEveryFormOfAFile(t *testing.T) {
	rows := [][]string{{"1.5"}, {"9.5"}, {"2.25"}}
	shapes := [][]geo.Ring{{{{X: 500_000.5, Y: 4e6}}}, nil, {{{X: 501_000, Y: 4_000_500}}}}
	shp, shx := filemaker.Shp(filemaker.Point, shapes)
	const clean = "x,y,ozone\n500000.5,4000000,1.5\n501000,4000500,2.25\n"
	const feature = `{"type":"Feature","properties":{"ozone":"%g"},"geometry":%s}` + "\n"
	for name, content := range map[string][]byte{
		"clean.csv":    []byte(clean),
		"sheet.csv.gz": filemaker.Gzip([]byte("\ufeff" + strings.NewReplacer(",", ";", ".", ",", "\n", "\r\n", "ozone", " OZONE").Replace(clean))),
		"map.zip":      filemaker.Zip(map[string][]byte{"MAP.SHP": shp, "MAP.SHX": shx, "MAP.DBF": filemaker.Dbf([]string{"ozone"}, "N", rows)}),
		"map.geojson": fmt.Appendf(nil, feature+feature+feature,
			1.5, `{"type":"Point","coordinates":[500000.5,4000000]}`, 9.5, "null", 2.25, `{"type":"Point","coordinates":[501000,4000500]}`),
	} {
		s := settings{AreaFlags: &cli.AreaFlags{Areas: smallFiles(t)[1]}, cases: "y", expected: "e", value: "ozone", nodes: 1}
		s.monitors.Data = temporary(t, name, content)
		_, monitors, err := s.read(t.Context(), cli.New("misalignment", io.Discard, io.Discard))
		if err != nil {
			t.Fatal(name, err)
		}
		model := must(s.monitorModel(monitors))
		if got := fmt.Sprint(model.Sites.Coordinates(), model.Y); got != "[500000.5 4e+06 501000 4.0005e+06] [1.5 2.25]" {
			t.Errorf("%s gives %s", name, got)
		}
	}
}
