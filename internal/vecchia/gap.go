package vecchia

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/kdtree"
)

const (
	// emptyRoom is how many sites would fit nearer to a target than any does, for
	// it to be in a gap. Among evenly scattered sites that is so for 1 target in 150.
	emptyRoom = 5
	// faint is the correlation below which no choice of neighbours says much.
	faint = 0.01
	// mostSpare bounds the candidates of one level beyond the number wanted.
	mostSpare = 120
)

// gapFiller is the scratch space for choosing the neighbours of a target in a gap.
//
// Exact kriging weighs the whole rim of a gap, and the slope behind it, which no
// rule of distance captures in a few sites. So from many candidates it takes, one
// at a time, the site that most lowers the target's variance given those taken.
type gapFiller struct {
	filler covmat.Filler
	pool   []level
	places []int
	points covmat.Points
	// The candidates' covariances with the target and their variances, given those
	// taken, and the rows of a partial Cholesky factor.
	covariances, variances, factor, column []float64
}

// inGap takes a target's neighbours, and how many of them are its nearest.
func (g *gapFiller) inGap(p *Predictor, target [3]float64, chosen []kdtree.Neighbour, nearest int) bool {
	if len(chosen) < p.neighbours || p.neighbours >= p.Len() || float64(nearest)*chosen[0].Squared <= emptyRoom*chosen[nearest-1].Squared {
		return false
	}
	g.start(p, target, chosen[:1])
	return math.Abs(g.covariances[0]) > faint*p.sill
}

// candidateLevels have larger quotas: several times the neighbours in all.
func (g *gapFiller) candidateLevels(levels []level, neighbours int) []level {
	g.pool = append(g.pool[:0], levels...)
	quota := neighbours
	for l := range g.pool {
		quota += min(2*neighbours, mostSpare) >> max(l-1, 0)
		g.pool[l].quota = quota
	}
	return g.pool
}

func (g *gapFiller) start(p *Predictor, target [3]float64, candidates []kdtree.Neighbour) {
	g.places, g.variances = g.places[:0], g.variances[:0]
	for _, candidate := range candidates {
		place, variance := int(p.ranked[candidate.Index]), p.sill+p.typical.Nugget
		if p.errors != nil {
			variance += p.errors[p.Rows[place]]
		}
		g.places, g.variances = append(g.places, place), append(g.variances, variance)
	}
	g.points.Gather(p.Points, g.places)
	g.covariances = resized(g.covariances, len(candidates))
	g.filler.Row(p.typical.Function, target, g.points, g.covariances)
}

// choose calls take with the place of each neighbour.
func (g *gapFiller) choose(p *Predictor, target [3]float64, candidates []kdtree.Neighbour, take func(place int32)) {
	g.start(p, target, candidates)
	n := len(candidates)
	g.factor = resized(g.factor, p.neighbours*n)
	for taken := range p.neighbours {
		best := g.best(p.sill)
		if best < 0 {
			return
		}
		take(int32(g.places[best]))
		row := g.factor[taken*n:][:n]
		g.filler.Row(p.typical.Function, g.points.At(best), g.points, row)
		g.column = slices.Grow(g.column[:0], taken)
		for k := range taken {
			g.column = append(g.column, g.factor[k*n+best])
		}
		dense.MulVec(true, -1, dense.Matrix{Rows: taken, Cols: n, Stride: n, Data: g.factor}, g.column, 1, row)
		scale := 1 / math.Sqrt(g.variances[best])
		floats.Scale(scale, row)
		dense.Axpy(-scale*g.covariances[best], row, g.covariances)
		for k, element := range row {
			g.variances[k] -= element * element
		}
		g.variances[best] = 0
	}
}

// best returns the candidate that explains most, or −1 if those taken determine
// them all. A near tie goes to the first, so that rounding does not settle it.
func (g *gapFiller) best(sill float64) int {
	best, toBeat := -1, -1.0
	for k, variance := range g.variances {
		if c := g.covariances[k]; c*c > toBeat*variance && variance > predictionFloor*sill {
			best, toBeat = k, c*c/variance*(1+1e-6)+1e-12*sill
		}
	}
	return best
}
