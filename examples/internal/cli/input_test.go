package cli_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/geohier/geohier/examples/internal/cli"
	"github.com/geohier/geohier/geo"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// session is a program with every shared flag, in a folder of small files.
type session struct {
	*cli.Program
	areas   *cli.AreaFlags
	sites   *cli.SiteFlags
	printed *strings.Builder
}

// points has a feature for each id, at small coordinates.
func points(ids ...int) string {
	var text strings.Builder
	for i, id := range ids {
		fmt.Fprintf(&text, `{"type":"Feature","properties":{"id":%d},"geometry":{"type":"Point","coordinates":[%d,%d]}}`+"\n", id, i, i*i)
	}
	return text.String()
}

func start(t *testing.T, args string) session {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"sorted.json":   points(1, 2, 3),
		"shuffled.json": points(2, 3, 1),
		"chain.inla":    "3\n1 1 2\n2 2 1 3\n3 1 2\n",
		"partial.csv":   "code,v\n3,30\n9,90\n1,10\n",
		"levels.csv":    "lon,lat,soil\n0,0,Gr\u00e8s fin\n1,0,\" Gre\u0300s\u00a0fin\"\n2,1,clay\n3,1,Clay\n4,0,NA\n",
		"czech.csv":     "p,q\nid|v\nx\xf8|1.234\n",
	} {
		must(0, os.WriteFile(name, []byte(text), 0o666))
	}
	s := session{printed: new(strings.Builder)}
	s.Program = cli.New("test", s.printed, s.printed)
	s.areas, s.sites = s.AreaFlags(), s.SiteFlags()
	must(0, s.Parse(strings.Fields(args)))
	return s
}

// wantPrinted takes no parts to mean silence.
func (s session) wantPrinted(t *testing.T, parts ...string) {
	t.Helper()
	printed := s.printed.String()
	if len(parts) == 0 && printed != "" || slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(printed, part) }) {
		t.Errorf("printed %q, want %q", printed, parts)
	}
}

func TestFlagsSettleAnAmbiguousFile(t *testing.T) {
	table := must(start(t, "-encoding windows-1250 -header 2 -delimiter | -decimal ,").Read("czech.csv"))
	if id, v := must(table.Text("id")), must(table.Numbers("v")); id[0] != "xř" || v[0] != 1234 {
		t.Errorf("read %q and %v", id, v)
	}
}

func TestFlagsRelaxAJoin(t *testing.T) {
	const args = "-areas sorted.json -table partial.csv -id id -table-id code"
	s := start(t, args)
	_, err := s.ReadAreas(s.areas)
	s.Finish(err)
	s.wantPrinted(t, `"2" (row 2)`, `"9" (row 2)`, "-keep-unmatched and -ignore-extra")

	s = start(t, args+" -keep-unmatched -ignore-extra")
	if v := must(must(s.ReadAreas(s.areas)).Numbers("v")); v[0] != 10 || !math.IsNaN(v[1]) || v[2] != 30 {
		t.Errorf("joined %v", v)
	}
	s.wantPrinted(t, `warning: the joined table lacks "2"`)
}

func TestNumberedGraphWarnsOnlyIfOrderIsInDoubt(t *testing.T) {
	for args, want := range map[string][]string{
		"-areas sorted.json -id id":   nil,
		"-areas shuffled.json":        nil,
		"-table shuffled.json -id id": nil,
		"-areas shuffled.json -id id": {"taken as values of id"},
		"-table partial.csv -id code": {"in the order of the rows"},
	} {
		s := start(t, args+" -graph chain.inla")
		must(s.areas.Neighbours(must(s.ReadAreas(s.areas))))
		s.wantPrinted(t, want...)
	}
}

func TestCategoriesThatLookAlike(t *testing.T) {
	s := start(t, "-covariates factor:soil")
	if names := must(s.Design(must(s.Read("levels.csv")))).Names(); len(names) != 4 {
		t.Errorf("the columns are %q, want four categories", names)
	}
	s.wantPrinted(t, `"Clay" and "clay"`, `"NA" is taken as a category`)
}

func TestDegreesAreNeverAssumedInSilence(t *testing.T) {
	for args, want := range map[string]struct {
		lonLat  bool
		printed []string
	}{
		"-data sorted.json":                      {true, []string{"-lonlat=false"}},
		"-data sorted.json -lonlat":              {true, nil},
		"-data sorted.json -lonlat=false":        {false, nil},
		"-data levels.csv -x lon -y lat":         {false, []string{"give -lonlat"}},
		"-data levels.csv -x lon -y lat -lonlat": {true, nil},
	} {
		s := start(t, args)
		table := must(s.ReadRecords(s.sites))
		s.sites.Targets = s.sites.Data
		sites := must(s.sites.Sites(table))
		places := must(s.Places(s.sites, table, sites, must(s.Design(table))))
		for _, sites := range []geo.Sites{sites, places.Sites} {
			if sites.IsLonLat() != want.lonLat {
				t.Errorf("%s: in degrees: %v", args, sites.IsLonLat())
			}
		}
		s.wantPrinted(t, want.printed...)
	}
}
