package vecchia

import (
	"math"

	"github.com/geohier/geohier/internal/lockstep"
)

// Precision is the sparse inverse of the approximate covariance matrix, with
// each pair of sites listed once. It is safe for concurrent use.
type Precision struct {
	// Rows and Cols number the sites as the caller does.
	Rows, Cols []int

	graph *Graph
	// entries has, for each site, the entry of each pair among its neighbours and itself.
	entries []int32
	stride  int
}

// Pairs returns the number of products that make up a precision. It must stay below 2³¹.
func Pairs(sites, neighbours int) int64 {
	return int64(sites) * int64(lockstep.Index(min(neighbours+1, sites), 0))
}

// NewPrecision finds the pattern.
func NewPrecision(g *Graph) *Precision {
	n := g.Len()
	p := &Precision{graph: g, stride: lockstep.Index(g.neighbours.width+1, 0)}
	p.entries = make([]int32, n*p.stride)
	type slot struct{ site, index int32 }
	slots := make([][]slot, n) // where each site appears
	var members []int32
	for site := range n {
		members = append(append(members[:0], g.neighbours.of(site)...), int32(site))
		for index, member := range members {
			slots[member] = append(slots[member], slot{int32(site), int32(index)})
		}
	}
	latest := make([]int, n) // the last entry in each row, counted from 1
	for column := range n {
		start := len(p.Rows)
		for _, s := range slots[column] {
			members = append(append(members[:0], g.neighbours.of(int(s.site))...), s.site)
			for i, row := range members {
				if int(row) < column {
					continue
				}
				if latest[row] <= start {
					p.Rows, p.Cols = append(p.Rows, g.Rows[row]), append(p.Cols, g.Rows[column])
					latest[row] = len(p.Rows)
				}
				j := int(s.index)
				p.entries[int(s.site)*p.stride+lockstep.Index(max(i, j), min(i, j))] = int32(latest[row] - 1)
			}
		}
	}
	return p
}

// Fill writes the entries and returns the log determinant. A failure is a [SingularError].
func (p *Precision) Fill(c Covariance, values []float64) (logDet float64, err error) {
	b := batches.Get().(*batch)
	defer batches.Put(b)
	clear(values)
	n, root := p.graph.Len(), make([]float64, 0, p.graph.neighbours.width+1)
	for first := 0; first < n; first += lanes {
		if err := p.graph.standardise(b, c, nil, first, n); err != nil {
			return 0, err
		}
		for lane, members := range b.members[:b.used] {
			root = root[:0]
			for k := range members {
				root = append(root, b.weights[k*lanes+lane])
			}
			root = append(root, lockstep.At(b.weights, b.size-1)[lane])
			logDet -= math.Log(b.variance[lane])
			entries := p.entries[(first+lane)*p.stride:]
			for i, weight := range root {
				for j, other := range root[:i+1] {
					values[entries[j]] += weight * other
				}
				entries = entries[i+1:]
			}
		}
	}
	return logDet, nil
}
