package car_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/internal/testfiles"
)

func graphFromText(text string) (*car.Graph, error) {
	return car.ReadGraphFrom(strings.NewReader(text))
}

// chainFiles all hold a chain of three areas, then an island.
var chainFiles = []struct {
	name, text, ids string
	positional      bool
}{
	{"GAL from 1", "4\n1 1\n2\n2 2\n1 3\n3 1\n2\n4 0\n\n", "1 2 3 4", true},
	{"GAL from 0", "4\n0 1\n1\n1 2\n0 2\n2 1\n1\n3 0", "0 1 2 3", true},
	{"GAL out of order", "4\n4 0\n2 2\n3 1\n1 1\n2\n3 1\n2\n", "1 2 3 4", true},
	{"GAL with a numbered key", "0 4 my map ID\n3 1\n1\n1 2\n3 4\n4 1\n1\n2 0\n", "3 1 4 2", false},
	{"GAL with zeros", "0 4 m k\n01 1\n02\n02 2\n01 03\n03 1\n02\n04 0\n", "01 02 03 04", false},
	{"GAL from Windows", "\ufeff0 4 m k\r\nÅs\t1\r\n\"b\"\r\n\r\nb 2 \r\nÅs c\r\nc 1\r\nb\r\nd 0\r\n\x1a", "Ås b c d", false},
	{"GAL in Windows-1252", "4\r\xc5s 1\rb\rb 2\r\xc5s c\rc 1\rb\rd 0\r", "Ås b c d", false},
	{"INLA", "# a chain\n4\n1 1 2\n2 2 1 3 # the middle\n3 1 2\n4 0\n", "1 2 3 4", true},
	{"INLA from 0, wrapped", "4\n1 2 0\n2\n0 1 1\n3 0\n2 1 1\n", "0 1 2 3", true},
	{"GWT", "0 4 m k\na b 1\nb a 1\nb c 2\nc b 2\nd d 0\n", "a b c d", false},
	{"GWT from 0", "4\n0 1 1\n1 0 1\n1 2 2.5\n2 1 2.5\n", "0 1 2 3", true},
	{"WinBUGS", "# map\nlist(N = 4, case.num = c(9, 9), num = c(1, 2, 1, 0),\nadj = c(\n2,\n1, 3,\n2\n),\nsumNumNeigh = 4)", "1 2 3 4", true},
	{"R dump", "adj <-\nc(2L, 1L, 3L, 2L)\n`num` <-\nc(1L, 2L, 1L, 0L)\n", "1 2 3 4", true},
}

func TestReadGraphFormats(t *testing.T) {
	for _, file := range chainFiles {
		t.Run(file.name, func(t *testing.T) {
			var zipped bytes.Buffer
			w := gzip.NewWriter(&zipped)
			if _, err := io.WriteString(w, file.text); err != nil || w.Close() != nil {
				t.Fatal("gzip failed")
			}
			for _, text := range []string{file.text, zipped.String()} {
				g := mustGraph(t)(graphFromText(text))
				wantLinks(t, g, []int{1}, []int{0, 2}, []int{1}, nil)
				if strings.Join(g.IDs(), " ") != file.ids || g.Positional() != file.positional {
					t.Errorf("ids %q, positional %v", g.IDs(), g.Positional())
				}
			}
		})
	}
	wantLinks(t, mustGraph(t)(graphFromText("2\n1 1 2\n2 1 1\n")), []int{1}, []int{0})
	wantLinks(t, mustGraph(t)(graphFromText("list(adj = 2:1, num = c(1L, 1L))")), []int{1}, []int{0})
}

func TestReadGraphAsSpdepWritesIt(t *testing.T) {
	want := mustGraph(t)(car.ReadGraph(testfiles.Public("columbus.gal")))
	for _, format := range []string{"gwt", "inla", "bugs"} {
		wantSameLinks(t, mustGraph(t)(car.ReadGraph("testdata/columbus."+format)), want)
	}
	standardised := mustGraph(t)(car.ReadGraph("testdata/columbus.gwt"))
	for i := range want.Len() {
		degree := len(want.Neighbours(i))
		if !slices.EqualFunc(standardised.Weights(i), want.Neighbours(i), func(w float64, _ int) bool { return math.Abs(w*float64(degree)-1) < 1e-12 }) {
			t.Errorf("area %d has weights %v, want 1/%d each", i, standardised.Weights(i), degree)
		}
	}
}

func TestGWTWithAnUnlistedIslandAndARepeatedLine(t *testing.T) {
	g := mustGraph(t)(graphFromText("4\n4 3 0.25\n3 4 7\n3 1 0.5\n1 3 2\n3 4 7\n"))
	wantLinks(t, g, []int{2}, nil, []int{0, 3}, []int{2})
	if got := slices.Concat(g.Weights(0), g.Weights(2), g.Weights(3)); !slices.Equal(got, []float64{2, 0.5, 7, 0.25}) {
		t.Errorf("weights %v", got)
	}
}

func TestSymmetriseKeepsWeights(t *testing.T) {
	g := mustGraph(t)(graphFromText("0 3 m k\na b 1\nb a 2\nc a 3\n")).Symmetrise()
	if !slices.Equal(g.Weights(0), []float64{1, 3}) || !slices.Equal(g.Weights(1), []float64{2}) {
		t.Errorf("weights %v and %v", g.Weights(0), g.Weights(1))
	}
}

// The counts are those of spdep's read.gal.
func TestReadPublishedGraphs(t *testing.T) {
	for name, want := range map[string]string{
		"columbus.gal": "49 areas, 115 edges, 1 component",
		"NY_nb.gal":    "281 areas, 761 edges, 1 component",
		"ncCR85.gal":   "100 areas, 246 edges, 1 component",
		"ncCC89.gal":   `100 areas, 197 edges, 3 components, 2 islands: "37055" (row 28), "37095" (row 48)`,
	} {
		if got := mustGraph(t)(car.ReadGraph(testfiles.Public(name))).String(); got != want {
			t.Errorf("%s: %s, want %s", name, got, want)
		}
	}
}

func TestReadLargeGraphs(t *testing.T) {
	for name, areas := range map[string]int{"nyc.gal": 1921, "lucas_houses.gal.gz": 25357} {
		if g := mustGraph(t)(car.ReadGraph(testfiles.External(t, name))); g.Len() != areas || !g.Symmetric() {
			t.Errorf("%s: %v", name, g)
		}
	}
}

func TestReadGraphRefusals(t *testing.T) {
	for text, mention := range map[string]string{
		" \n":                                 "empty",
		"id,cases\n1,2\n":                     "does not start",
		"0\n":                                 "0 areas",
		"19000000\n1 0\n":                     "too many",
		"2\n1 2000000000\n2\n":                "number of neighbours",
		"2\n1 1\n2\n":                         "after 1 of its 2",
		"2\n1 1\n3\n2 0\n":                    `line 3: area "1" has neighbour "3"`,
		"2\n1 1\n1\n2 0\n":                    "own neighbour",
		"2\na 0\na 0\n":                       "second record",
		"1\na 0\nb 0\n":                       "follows the last",
		"0 2 m k\na b 1\nb a\n":               "line 3",
		"0 2 m k\na b 1,5\nb a 1\n":           "decimal point",
		"0 2 m k\na b 1\n":                    "cut short",
		"0 3 m k\n1 2 1\n2 1 1\n":             "island",
		"0 1 m k\na b 1\nb a 1\n":             "correct the header",
		"0 2 m k\na b 1\na b 2\nb a 1\n":      "second weight",
		"list(num = c(1, 1), adj = c(2, ":     "cut short",
		"list(num = c(1, 1))":                 "both num",
		"list(num = c(1, 9e18), adj = c(2))":  "sum",
		"list(num = c(1, 0), adj = c(2, 1))":  "sums to 1",
		"list(num = c(1, 1), adj = c(1, 0))":  "from 1 to 2",
		"list(num = c(1), adj = 1:999999999)": "write the vector out",
	} {
		wantRefusal(t, car.ErrFormat, mention)(graphFromText(text))
	}
	wantRefusal(t, car.ErrTooLarge, "limit")(graphFromText("0 99999999999999999999 m k\n"))
	wantRefusal(t, fs.ErrNotExist, "absent.gal")(car.ReadGraph("absent.gal"))
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for _, path := range []string{testfiles.Public("columbus.gal"), "testdata/columbus.inla"} {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for length := range len(bytes.TrimSpace(text)) {
			if _, err := graphFromText(string(text[:length])); !errors.Is(err, car.ErrFormat) {
				t.Errorf("%s cut to %d bytes: %v", path, length, err)
			}
		}
	}
}

func TestWriteINLAMatchesSpdep(t *testing.T) {
	want, err := os.ReadFile("testdata/columbus.inla")
	if err != nil {
		t.Fatal(err)
	}
	var got bytes.Buffer
	if err := mustGraph(t)(car.ReadGraph(testfiles.Public("columbus.gal"))).WriteINLA(&got); err != nil || !bytes.Equal(got.Bytes(), want) {
		t.Errorf("error %v, text:\n%s", err, &got)
	}
}

func TestWriteGALRefusesSpaces(t *testing.T) {
	g := mustGraph(t)(mustGraph(t)(car.Lattice(1, 2, car.Rook)).WithIDs([]string{"Pender", "New Hanover"}))
	wantRefusal(t, car.ErrInput, "New Hanover")(nil, g.WriteGAL(io.Discard))
}

// The fuzz targets check that any file is refused cleanly, or read as a graph that survives writing.
func FuzzReadGAL(f *testing.F)     { fuzzGraphFrom(f, "GAL") }
func FuzzReadGWT(f *testing.F)     { fuzzGraphFrom(f, "GWT") }
func FuzzReadINLA(f *testing.F)    { fuzzGraphFrom(f, "INLA") }
func FuzzReadWinBUGS(f *testing.F) { fuzzGraphFrom(f, "WinBUGS", "R") }

// fuzzGraphFrom starts from the files of the given formats, so that the search stays in their parser.
func fuzzGraphFrom(f *testing.F, formats ...string) {
	for _, file := range chainFiles {
		if slices.Contains(formats, strings.Fields(file.name)[0]) {
			f.Add(file.text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		g, err := graphFromText(text)
		if err != nil {
			if !errors.Is(err, car.ErrFormat) && !errors.Is(err, car.ErrTooLarge) || strings.Contains(err.Error(), "\n") {
				t.Fatalf("error of no kind, or of several lines: %q", err)
			}
			return
		}
		var inla, gal strings.Builder
		if err := g.WriteINLA(&inla); err != nil {
			t.Fatal(err)
		}
		wantSameLinks(t, mustGraph(t)(graphFromText(inla.String())), g)
		if g.WriteGAL(&gal) == nil {
			again := mustGraph(t)(graphFromText(gal.String()))
			wantSameLinks(t, again, g)
			if !slices.Equal(again.IDs(), g.IDs()) {
				t.Errorf("ids %q became %q", g.IDs(), again.IDs())
			}
		}
	})
}
