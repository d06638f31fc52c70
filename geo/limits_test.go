package geo_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/filemaker"
	"github.com/geohier/geohier/internal/frugal"
)

// ownProperties gives each feature a property of its own, so the table is the square of the file.
func ownProperties(count int) string {
	features := make([]string, count)
	for i := range features {
		features[i] = feature(fmt.Sprintf(`{"p%d":1}`, i), "null")
	}
	return collection(features...)
}

// wideDbf has 2,000 fields of no width, so its cells are far more than its bytes.
func wideDbf(records int) []byte {
	dbf := filemaker.Dbf(make([]string, 2000), strings.Repeat("C", 2000), nil)
	little.PutUint32(dbf[4:], uint32(records))
	return append(dbf, strings.Repeat(" ", records)...)
}

// Each file passes a default limit, and would take from hundreds of megabytes to gigabytes to read.
func TestDefaultLimitsRefuseWithinAMemoryCap(t *testing.T) {
	concentric := make([]geo.Ring, 10_000)
	for i := range concentric {
		concentric[i] = square(-float64(i), -float64(i), 2*float64(i)+1)
	}
	rings, _ := encodeShp(concentric)
	for name, c := range map[string]struct {
		content, cause string
		kind           error
	}{
		"claim.zip":     {string(filemaker.ZipClaiming("a.csv", 8<<30)), "1073741824", geo.ErrTooLarge},
		"bomb.csv.gz":   {strings.Repeat(gzipped(strings.Repeat("1,2\n", 1<<20)), 1024), "1073741824", geo.ErrTooLarge},
		"wide.csv":      {strings.Repeat("a,", 2<<20), "65536 columns", geo.ErrTooLarge},
		"sparse.csv":    {"a" + strings.Repeat(",", 60_000) + "\n" + strings.Repeat("x\n", 2000), "67108864 cells", geo.ErrTooLarge},
		"square.json":   {ownProperties(20_000), "67108864 cells", geo.ErrTooLarge},
		"square.dbf":    {string(wideDbf(100_000)), "67108864 cells", geo.ErrTooLarge},
		"deep.json":     {`{"a":` + strings.Repeat("[", 4<<20), "depth", geo.ErrFormat},
		"numbers.json":  {strings.Repeat("1 ", 2<<20), "not GeoJSON", geo.ErrFormat},
		"rings.shp":     {string(rings), "record 1: its 10000 rings overlap too deeply", geo.ErrFormat},
		"nested.zip":    {zipped(map[string][]byte{"a.csv": []byte(zipped(nil))}), "archive within", geo.ErrFormat},
		"gigabytes.csv": {"", "1073741824", geo.ErrTooLarge},
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), name)
			must(0, os.WriteFile(path, []byte(c.content), 0o666))
			if c.content == "" {
				must(0, os.Truncate(path, 1<<30+1)) // a hole, which takes no disk
			}
			frugal.Within(t, 64<<20, func() {
				_, err := geo.ReadFile(path)
				wantError(t, err, c.kind, c.cause)
			})
		})
	}
}

func TestGzipWithinZip(t *testing.T) {
	wantNumbers(t, must(read(zipped(map[string][]byte{"a.csv.gz": []byte(gzipped("a,b\n1,2\n"))}))), "b", 2)
}
