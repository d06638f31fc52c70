package gp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/stream"
)

// nearPairs walks the pairs of points in the same or in touching cubes, which
// include all pairs within a cube's side of each other.
//
// If they are too many it takes an equal share of every point's partners.
// Points are in random order within a cube, so a run of them is a random sample.
type nearPairs struct {
	points covmat.Points // cube after cube
	rows   []int         // the site of each point
	cubes  []*pairCube   // the cube of each point
	share  float64
}

// pairCube holds the points from first up to end. Of two touching cubes, one lists the other.
type pairCube struct {
	first, end int
	touching   []*pairCube
}

func newNearPairs(sites geo.Sites, reach, budget float64, seed uint64) *nearPairs {
	points := covmat.FromSites(sites)
	keys := make([][3]int, points.Len())
	for a, axis := range points.Axes[:points.Dim] {
		least := floats.Min(axis)
		side := 1.000001 * max(reach, (floats.Max(axis)-least)/1e8)
		for i, x := range axis {
			keys[i][a] = int((x - least) / side)
		}
	}
	p := &nearPairs{rows: stream.New(seed).Perm(points.Len()), cubes: make([]*pairCube, points.Len())}
	slices.SortStableFunc(p.rows, func(i, j int) int {
		return cmp.Or(keys[i][0]-keys[j][0], keys[i][1]-keys[j][1], keys[i][2]-keys[j][2])
	})
	p.points.Gather(points, p.rows)
	byKey := map[[3]int]*pairCube{}
	for i, row := range p.rows {
		if byKey[keys[row]] == nil {
			byKey[keys[row]] = &pairCube{first: i}
		}
		p.cubes[i] = byKey[keys[row]]
		p.cubes[i].end = i + 1
	}
	var total int64
	for key, cube := range byKey {
		size := int64(cube.end - cube.first)
		total += size * (size - 1) / 2
		for step := 14; step < 27; step++ { // the later half of the 3 × 3 × 3 block
			if other := byKey[[3]int{key[0] + step/9 - 1, key[1] + step/3%3 - 1, key[2] + step%3 - 1}]; other != nil {
				cube.touching = append(cube.touching, other)
				total += size * int64(other.end-other.first)
			}
		}
	}
	p.share = min(1, budget/float64(total))
	return p
}

// partners calls visit with runs of the points that are paired with point i.
func (p *nearPairs) partners(i int, visit func(first, end int)) {
	// Multiples of the golden ratio round each count up as often as its fraction asks.
	_, rounding := math.Modf(float64(i+1) * math.Phi)
	around := func(c *pairCube, start, available int) {
		end := start + min(available, int(p.share*float64(available)+rounding))
		visit(start, min(end, c.end))
		if end > c.end {
			visit(c.first, c.first+end-c.end)
		}
	}
	own := p.cubes[i]
	size, place := own.end-own.first, i-own.first
	// On a circle of the cube's points, each takes the half that follows it.
	following := (size - 1) / 2
	if size%2 == 0 && place < size/2 {
		following++
	}
	around(own, i+1, following)
	for _, other := range own.touching {
		available := other.end - other.first
		around(other, other.first+int(int64(place)*int64(available)/int64(size)), available)
	}
}
