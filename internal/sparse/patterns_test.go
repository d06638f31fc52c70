package sparse

import (
	"bufio"
	"compress/gzip"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/geohier/geohier/internal/testfiles"
)

// pattern lists the entries of a test matrix.
type pattern struct {
	n          int
	rows, cols []int
}

func (p *pattern) add(i, j int) { p.rows, p.cols = append(p.rows, i), append(p.cols, j) }

// withDiagonal appends the n diagonal entries.
func (p pattern) withDiagonal() pattern {
	for i := range p.n {
		p.add(i, i)
	}
	return p
}

// values fills a pattern that ends in its diagonal so that the diagonal dominates.
func (p pattern) values(rng *rand.Rand) []float64 {
	values := make([]float64, len(p.rows))
	diagonal := values[len(values)-p.n:]
	for e := range len(values) - p.n {
		values[e] = rng.NormFloat64() - 1
		diagonal[p.rows[e]] += math.Abs(values[e])
		diagonal[p.cols[e]] += math.Abs(values[e])
	}
	for i := range diagonal {
		diagonal[i] += 0.05 + rng.Float64()
	}
	return values
}

func randomPattern(n, entries int, rng *rand.Rand) pattern {
	p := pattern{n: n}
	for range entries {
		p.add(rng.IntN(n), rng.IntN(n))
	}
	return p.withDiagonal()
}

func normals(n int, rng *rand.Rand) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// readGAL returns the pattern of a neighbour file, with each link once.
func readGAL(t testing.TB, path string) pattern {
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	var source io.Reader = file
	if strings.HasSuffix(path, ".gz") {
		if source, err = gzip.NewReader(file); err != nil {
			t.Fatal(err)
		}
	}
	var p pattern
	index := map[string]int{}
	lines := bufio.NewScanner(source)
	for lines.Scan(); lines.Scan(); p.n++ {
		index[strings.Fields(lines.Text())[0]] = p.n
		lines.Scan()
		for _, id := range strings.Fields(lines.Text()) {
			if j, earlier := index[id]; earlier {
				p.add(p.n, j)
			}
		}
	}
	return p
}

func newYork(t testing.TB) pattern { return readGAL(t, testfiles.External(t, "nyc.gal")) }

func northCarolina(t testing.TB) pattern { return readGAL(t, testfiles.Public("ncCR85.gal")) }

// withPendants ties a new vertex to each old one, as the BYM model does.
func (p pattern) withPendants() pattern {
	for i := range p.n {
		p.add(i, p.n+i)
	}
	p.n *= 2
	return p
}

// withHubs adds vertices that are tied to all others, as coefficients are.
func (p pattern) withHubs(count int) pattern {
	for range count {
		for i := range p.n {
			p.add(p.n, i)
		}
		p.n++
	}
	return p
}

// beside adds q as further components.
func (p pattern) beside(q pattern) pattern {
	for e, i := range q.rows {
		p.add(p.n+i, p.n+q.cols[e])
	}
	p.n += q.n
	return p
}

// planar is a square lattice with a random diagonal in each cell.
func planar(side int) pattern {
	p, rng := pattern{n: side * side}, rand.New(rand.NewPCG(1, 1))
	for v := range p.n {
		east, south := v%side < side-1, v+side < p.n
		if east {
			p.add(v, v+1)
		}
		if south {
			p.add(v, v+side)
		}
		if east && south {
			flip := rng.IntN(2)
			p.add(v+flip, v+side+1-flip)
		}
	}
	return p
}

func band(n, width int) pattern {
	p := pattern{n: n}
	for i := range n {
		for j := max(0, i-width); j < i; j++ {
			p.add(i, j)
		}
	}
	return p
}
