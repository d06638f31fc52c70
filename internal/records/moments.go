package records

import (
	"context"
	"math"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
)

const (
	// order is the number of Chebyshev terms in each octave of distance.
	order = 20
	// tolerance bounds the last terms of a series, as a share of the variance.
	tolerance = 1e-11
	// octaves counts the binary exponents of a float64.
	octaves = 1 << 11
	// maxCondensed is the most records whose moments are kept, in about 150 MB.
	maxCondensed = 1100
)

// moments condense the distances between the points of each pair of records.
// Within an octave of distance, a covariance function without a kink equals a short
// Chebyshev series to rounding. Its weighted sum over any number of distances then
// needs only the weighted sums of the polynomials, which are found once.
type moments struct {
	rows       [][]pairMoments
	first, end int // the octaves in use
}

type pairMoments struct {
	atZero float64
	first  int       // octave
	sums   []float64 // order an octave
}

func worthCondensing(s *Support) bool {
	terms := 0
	for _, t := range s.terms {
		terms += len(t)
	}
	// Where records share most points, the direct sum costs less than finding the moments.
	return s.HasSums() && s.Len() <= maxCondensed && terms >= 4*s.Len() && terms <= 4*s.Points.Len()
}

func newMoments(ctx context.Context, s *Support) (*moments, error) {
	own := make([]covmat.Points, s.Len())
	for i := range own {
		own[i].Gather(s.Points, pointsOf(nil, s.terms[i]))
	}
	m := &moments{rows: make([][]pairMoments, s.Len()), first: octaves}
	tally, distances := tally{first: octaves, sums: make([][order]float64, octaves)}, make([]float64, s.Points.Len())
	for i := range m.rows {
		m.rows[i] = make([]pairMoments, i+1)
		for j := range m.rows[i] {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			d := distances[:own[j].Len()]
			for _, from := range s.terms[i] {
				own[j].SquaredDistances(d, s.Points.At(from.Point))
				dense.Sqrt(d, d)
				for k, to := range s.terms[j] {
					tally.add(d[k], from.Weight*to.Weight)
				}
			}
			m.first, m.end = min(m.first, tally.first), max(m.end, tally.end)
			m.rows[i][j] = tally.take()
		}
	}
	return m, nil
}

// tally accumulates the moments of one pair.
type tally struct {
	atZero     float64
	first, end int
	sums       [][order]float64 // by octave
}

const mantissaBits = 52

func (t *tally) add(distance, weight float64) {
	if distance == 0 {
		t.atZero += weight
		return
	}
	bits := math.Float64bits(distance)
	octave := int(bits>>mantissaBits) % octaves
	t.first, t.end = min(t.first, octave), max(t.end, octave+1)
	x := float64(bits%(1<<mantissaBits))/(1<<(mantissaBits-1)) - 1
	// The even and the odd polynomials recur apart, so that their arithmetic overlaps.
	second := 2*x*x - 1
	even, odd, lastEven, lastOdd := weight, weight*x, weight*second, weight*x
	sums, step := &t.sums[octave], 2*second
	for k := 0; k < order; k += 2 {
		sums[k] += even
		sums[k+1] += odd
		even, lastEven = step*even-lastEven, even
		odd, lastOdd = step*odd-lastOdd, odd
	}
}

// take returns the moments, and empties the tally.
func (t *tally) take() pairMoments {
	p := pairMoments{atZero: t.atZero, first: t.first, sums: make([]float64, 0, order*max(t.end-t.first, 0))}
	for octave := t.first; octave < t.end; octave++ {
		p.sums = append(p.sums, t.sums[octave][:]...)
		clear(t.sums[octave][:])
	}
	t.atZero, t.first, t.end = 0, octaves, 0
	return p
}

// lower fills the lower triangle, unless f's series do not converge.
func (m *moments) lower(f covmat.Function, dst dense.Matrix) bool {
	variance := new(covmat.Filler).Variance(f, 1)
	series := make([]float64, order*max(m.end-m.first, 0))
	for octave := m.first; octave < m.end; octave++ {
		terms := series[order*(octave-m.first):][:order]
		if expand(terms, f, octave); !(math.Abs(terms[order-1])+math.Abs(terms[order-2]) <= tolerance*variance) {
			return false
		}
	}
	for i, row := range m.rows {
		for j, p := range row {
			covariance := p.atZero * variance
			if len(p.sums) > 0 {
				covariance += dense.Dot(p.sums, series[order*(p.first-m.first):])
			}
			dst.Set(i, j, covariance)
		}
	}
	return true
}

// cosines[k][j] is polynomial k at node j. The nodes include the octave's ends,
// so that no kink can hide between the last node and the end.
var cosines = func() (table [order][order]float64) {
	for k := range table {
		for j := range table[k] {
			table[k][j] = math.Cos(math.Pi * float64(k*j) / (order - 1))
		}
	}
	return table
}()

// expand writes the Chebyshev series of f over an octave.
func expand(terms []float64, f covmat.Function, octave int) {
	least, values := math.Float64frombits(uint64(octave)<<mantissaBits), make([]float64, order)
	for j, x := range cosines[1] {
		values[j] = least * (3 + x) / 2
	}
	f.OfDistance(values, values)
	values[0], values[order-1] = values[0]/2, values[order-1]/2
	for k := range terms {
		terms[k] = 2 * dense.Dot(values, cosines[k][:]) / (order - 1)
	}
	terms[0], terms[order-1] = terms[0]/2, terms[order-1]/2
}
