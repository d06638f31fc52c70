package geo_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"pgregory.net/rapid"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/filemaker"
	"github.com/geohier/geohier/internal/frugal"
	"github.com/geohier/geohier/internal/property"
	"github.com/geohier/geohier/internal/testfiles"
)

var little, big = binary.LittleEndian, binary.BigEndian

// encodeShp writes a polygon record for each list of rings, and a null shape for nil.
func encodeShp(records ...[]geo.Ring) (shp, shx []byte) {
	return filemaker.Shp(filemaker.Polygon, records)
}

// encodeDbf takes records of 15 bytes: the deletion flag, NAME in 6 and CASES in 8.
func encodeDbf(records ...string) []byte {
	dbf := make([]byte, 97)
	dbf[0], dbf[96] = 3, '\r'
	little.PutUint32(dbf[4:], uint32(len(records)))
	dbf[8], dbf[10] = 97, 15
	copy(dbf[32:], "NAME\x00\x00\x00\x00\x00\x00\x00C\x00\x00\x00\x00\x06")
	copy(dbf[64:], "CASES\x00\x00\x00\x00\x00\x00N\x00\x00\x00\x00\x08\x02")
	return append(dbf, strings.Join(records, "")...)
}

func smallShapefile() map[string][]byte {
	shp, shx := encodeShp([]geo.Ring{square(0, 0, 1)}, []geo.Ring{square(0, 0, 2)}, nil, []geo.Ring{square(0, 0, 4)})
	dbf := encodeDbf(" one   37001.00", "*gone      2.00", " null  ********", " four      4.50")
	return map[string][]byte{"a.shp": shp, "a.shx": shx, "a.dbf": dbf}
}

func readFiles(files map[string][]byte, name string) (*geo.Table, error) {
	fsys := fstest.MapFS{}
	for name, data := range files {
		fsys[name] = &fstest.MapFile{Data: data}
	}
	return geo.ReadFS(fsys, name)
}

func areas(table *geo.Table) (areas []float64) {
	for _, region := range table.Regions() {
		areas = append(areas, region.Area())
	}
	return areas
}

func TestShapefileRowsStayAligned(t *testing.T) {
	f := smallShapefile()
	// An editor has left a stale record at the end, which only the index tells apart.
	stale := append(slices.Clone(f["a.shp"]), f["a.shp"][100:236]...)
	big.PutUint32(stale[24:], uint32(len(stale)/2))
	for name, files := range map[string]map[string][]byte{
		"a.shp":          f,
		"maps/UPPER.SHP": {"maps/UPPER.SHP": f["a.shp"], "maps/UPPER.SHX": f["a.shx"], "maps/upper.Dbf": f["a.dbf"]},
		"no index.shp":   {"no index.shp": f["a.shp"], "no index.dbf": f["a.dbf"]},
		"stale.shp":      {"stale.shp": stale, "stale.shx": f["a.shx"], "stale.dbf": f["a.dbf"]},
		"a.shp.gz":       {"a.shp.gz": []byte(gzipped(string(f["a.shp"]))), "a.dbf.gz": []byte(gzipped(string(f["a.dbf"])))},
		"a.zip": {"a.zip": []byte(zipped(map[string][]byte{
			"in/a.SHP": f["a.shp"], "in/a.DBF": f["a.dbf"], "__MACOSX/in/._a.SHP": {1}, "notes.csv": {'a'},
		}))},
	} {
		t.Run(name, func(t *testing.T) {
			table := must(readFiles(files, name))
			wantText(t, table, "name", "one", "null", "four")
			wantText(t, table, "cases", "37001", "", "4.5")
			wantNumbers(t, table, "cases", 37001, nan, 4.5)
			if got := areas(table); !slices.Equal(got, []float64{1, 0, 16}) || table.Regions()[1] != nil {
				t.Errorf("areas %v", got)
			}
			if table.CRS() != "" || table.IsLonLat() || table.Warnings() != nil {
				t.Errorf("CRS %q, warnings %q", table.CRS(), table.Warnings())
			}
		})
	}
	wantText(t, must(readFiles(f, "a.dbf")), "name", "one", "null", "four")
	delete(f, "a.dbf")
	wantWarning(t, must(readFiles(f, "a.shp")), "no .dbf")
}

func TestShapefilesWrittenByGDAL(t *testing.T) {
	source := must(geo.ReadFile("testdata/lakes.geojson"))
	for member, names := range map[string][]string{
		"plain.shp": must(source.Text("name")), "zm.shp": must(source.Text("name")), "m.shp": {"Łódź", "Łódź", "Łódź"},
	} {
		table := must(geo.ReadOptions{Member: member}.ReadFile("testdata/gdal.zip"))
		wantText(t, table, "name", names...)
		wantNumbers(t, table, "cases", 12, nan, 0)
		wantNumbers(t, table, "rate", 1.25, nan, -0.5)
		regions := table.Regions()
		for _, polygon := range slices.Concat(regions...) {
			for _, ring := range polygon {
				slices.Reverse(ring) // the two formats wind opposite ways
			}
		}
		if !reflect.DeepEqual(regions, source.Regions()) || !table.IsLonLat() {
			t.Errorf("%s: regions %v, CRS %q", member, regions, table.CRS())
		}
	}
	table := must(geo.ReadOptions{Member: "points.shp"}.ReadFile("testdata/gdal.zip"))
	if got := fmt.Sprint(table.Points()); got != "[{1.5 2} {NaN NaN} {3 -4}]" || table.IsLonLat() || !strings.Contains(table.CRS(), "UTM") {
		t.Errorf("points %s, CRS %q", got, table.CRS())
	}
	_, err := geo.ReadFile("testdata/gdal.zip")
	wantError(t, err, geo.ErrFormat, "plain.shp", "ReadOptions.Member")
	_, err = geo.ReadOptions{Member: "absent.shp"}.ReadFile("testdata/gdal.zip")
	wantError(t, err, geo.ErrInput, "absent.shp")
}

func TestPublicMapsMeasureAsInGDAL(t *testing.T) {
	var regions []geo.Region
	for _, name := range []string{"sids", "NY8_utm18", "columbus"} {
		regions = append(regions, must(geo.ReadFile(testfiles.Public(name+".shp"))).Regions()...)
	}
	reference := must(geo.ReadFile("testdata/gdal_measures.csv"))
	got := map[string][]float64{}
	for _, region := range regions {
		rings, centre := slices.Concat(region...), region.Centroid()
		for name, value := range map[string]float64{
			"area": region.Area(), "x": centre.X, "y": centre.Y,
			"parts": float64(len(region)), "rings": float64(len(rings)), "points": float64(len(slices.Concat(rings...))),
		} {
			got[name] = append(got[name], value)
		}
	}
	if len(regions) != reference.Len() {
		t.Fatalf("%d regions, want %d", len(regions), reference.Len())
	}
	for name, values := range got {
		for i, want := range must(reference.Numbers(name)) {
			if !(math.Abs(values[i]-want) <= 1e-10*math.Abs(want)) {
				t.Errorf("%s of shape %d is %v, want %v", name, i, values[i], want)
			}
		}
	}
}

func nested(rings ...geo.Ring) (geo.Region, error) {
	shp, _ := encodeShp(rings)
	table, err := readFiles(map[string][]byte{"a.shp": shp}, "a.shp")
	if err != nil {
		return nil, err
	}
	return table.Regions()[0], nil
}

func TestHolesFindTheirOuterRingInAnyOrderAndWinding(t *testing.T) {
	// The last part sits in the notch of a U, inside its bounds but outside its ring.
	u := geo.Ring{{X: 20}, {X: 50}, {X: 50, Y: 30}, {X: 45, Y: 30}, {X: 45, Y: 5}, {X: 25, Y: 5}, {X: 25, Y: 30}, {X: 20, Y: 30}, {X: 20}}
	touching := geo.Ring{{X: 20, Y: 2}, {X: 24, Y: 1}, {X: 24, Y: 3}, {X: 20, Y: 2}}
	rings := []geo.Ring{square(0, 0, 10), square(1, 1, 8), square(2, 2, 6), square(3, 3, 1), u, touching, square(30, 10, 7), square(31, 11, 2)}
	want := map[float64]float64{100: 64, 36: 1, 400: 4, 49: 4}
	property.Check(t, func(t *rapid.T) {
		shuffled := rapid.Permutation(rings).Draw(t, "rings")
		for i, ring := range shuffled {
			if rapid.Bool().Draw(t, "reverse") {
				shuffled[i] = reversed(ring)
			}
		}
		got := map[float64]float64{}
		for _, polygon := range must(nested(shuffled...)) {
			outer := geo.Region{polygon[:1]}.Area()
			got[outer] = outer - geo.Region{polygon}.Area()
		}
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("area of holes by area of outer ring is %v, want %v", got, want)
		}
	})
}

func TestManyRings(t *testing.T) {
	var coast geo.Ring
	for i := range 100_000 {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / 100_000)
		coast = append(coast, geo.Point{X: 1000 * cos, Y: 1000 * sin})
	}
	rings := []geo.Ring{coast}
	for i := range 10_000 {
		rings = append(rings, square(float64(i%100*3), float64(i/100*3), 1))
	}
	if region := must(nested(rings...)); len(region) != 1 || len(region[0]) != 10_001 || len(region[0][0]) != 100_001 {
		t.Errorf("%d parts; want one closed ring with every hole", len(region))
	}
}

func TestDbfEncodings(t *testing.T) {
	for _, c := range []struct {
		raw, cpg string
		driver   byte
		want     string
		warns    bool
	}{
		{raw: "Doña ", want: "Doña"},
		{raw: "Do\xf1a  ", want: "Doña", warns: true},
		{raw: "Bogot\xe1", want: "Bogotá", warns: true},
		{raw: "Do\xa4a  ", driver: 2, want: "Doña"},
		{raw: "Doña ", driver: 3, want: "Doña"},
		{raw: "Bogot\xc3", cpg: "UTF-8\r\n", want: "Bogot"},
		{raw: "Do\xf1a  ", cpg: "UTF-8", want: "Doña", warns: true},
		{raw: "\xa3\xf3d\x9f  ", cpg: "ANSI 1250", want: "Łódź"},
		{raw: "\xa3\xf3d\xbc  ", cpg: "88592", want: "Łódź"},
		{raw: "plain ", cpg: "martian", want: "plain", warns: true},
	} {
		dbf := encodeDbf(" " + c.raw + "       1")
		dbf[29] = c.driver
		table := must(readFiles(map[string][]byte{"a.dbf": dbf, "a.cpg": []byte(c.cpg)}, "a.dbf"))
		wantText(t, table, "name", c.want)
		if (table.Warnings() != nil) != c.warns {
			t.Errorf("%q: warnings %q", c.raw, table.Warnings())
		}
	}
}

func TestDbfFieldTypes(t *testing.T) {
	withType := func(kind byte, cell string) *geo.Table {
		dbf := encodeDbf(" name  " + cell)
		dbf[64+11] = kind
		return must(readFiles(map[string][]byte{"a.dbf": dbf}, "a.dbf"))
	}
	wantText(t, withType('D', "20200131"), "cases", "2020-01-31")
	wantText(t, withType('D', "00000000"), "cases", "")
	wantNumbers(t, withType('L', "T       "), "cases", 1)
	wantNumbers(t, withType('L', "?       "), "cases", nan)
	wantNumbers(t, withType('F', "1.50e+02"), "cases", 150)
	wantNumbers(t, withType('N', "   1,234"), "cases", 1.234)
	wantWarning(t, withType('M', "       1"), `"CASES"`)
}

func TestTruncatedShapefile(t *testing.T) {
	for name, whole := range smallShapefile() {
		for length := range whole {
			files := smallShapefile()
			files[name] = whole[:length]
			_, err := readFiles(files, "a.shp")
			wantError(t, err, geo.ErrFormat, name[1:], "cut short")
		}
	}
	_, err := geo.Read(bytes.NewReader(smallShapefile()["a.shp"]))
	wantError(t, err, geo.ErrFormat, "zip")
	_, err = read(string(must(os.ReadFile("testdata/gdal.zip"))[:500]))
	wantError(t, err, geo.ErrFormat, "cut short")
	files := smallShapefile()
	files["a.dbf"] = encodeDbf(" one          1")
	_, err = readFiles(files, "a.shp")
	wantError(t, err, geo.ErrFormat, "4 shapes", "1 records")
}

func TestHeadersThatClaimGigabytes(t *testing.T) {
	for _, c := range []struct {
		file   string
		offset int
	}{{"a.shp", 24}, {"a.shp", 104}, {"a.shp", 144}, {"a.shp", 148}, {"a.shp", 152}, {"a.shx", 24}, {"a.shx", 100}, {"a.dbf", 4}} {
		files := smallShapefile()
		copy(files[c.file][c.offset:], "\x7f\xff\xff\x7f")
		frugal.Within(t, 4<<20, func() {
			_, err := readFiles(files, "a.shp")
			wantError(t, err, geo.ErrFormat)
		})
	}
	for claim, kind := range map[uint64]error{8 << 30: geo.ErrTooLarge, 900 << 20: geo.ErrFormat} {
		archive := filemaker.ZipClaiming("a.csv", claim)
		frugal.Within(t, 4<<20, func() {
			_, err := geo.Read(bytes.NewReader(archive))
			wantError(t, err, kind, "a.csv")
		})
	}
}
