package vecchia

import (
	"cmp"
	"context"
	"sync/atomic"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/kdtree"
	"github.com/geohier/geohier/internal/parallel"
)

// MaxNeighbours bounds the neighbours of a site, whose cost grows as their cube.
const MaxNeighbours = 1000

// chunk is the number of sites in one task. Sums are taken by chunk and then
// over chunks, so they do not depend on the workers.
const chunk = 512

func chunks(n int) int { return (n + chunk - 1) / chunk }

// inChunks calls task on each chunk of n sites. Of several errors it returns
// that of the first chunk, whichever worker met it.
func inChunks(ctx context.Context, workers, n int, task func(first, end int) error) error {
	failures := make([]error, chunks(n))
	var failed atomic.Int64 // some chunk that failed, counted from 1
	err := parallel.For(ctx, workers, len(failures), func(_, c int) error {
		if known := int(failed.Load()); known == 0 || c < known {
			if failures[c] = task(c*chunk, min((c+1)*chunk, n)); failures[c] != nil {
				failed.Store(int64(c + 1))
			}
		}
		return nil
	})
	return cmp.Or(err, cmp.Or(failures...))
}

// sets holds lists of places, nearest first.
type sets struct {
	width  int
	counts []int32
	places []int32 // width to a list
}

func newSets(n, width int) sets { return sets{width, make([]int32, n), make([]int32, n*width)} }

func (s sets) of(i int) []int32 { return s.places[i*s.width:][:s.counts[i]] }

func (s sets) add(i int, place int32) {
	s.places[i*s.width+int(s.counts[i])] = place
	s.counts[i]++
}

// Graph gives each site its nearest earlier sites. It is safe for concurrent use.
type Graph struct {
	*Ordering
	neighbours sets
}

// NewGraph orders one or more points and finds their neighbours.
func NewGraph(ctx context.Context, points covmat.Points, metric Metric, neighbours, workers int) (*Graph, error) {
	o, err := NewOrdering(ctx, points, metric)
	if err != nil {
		return nil, err
	}
	g := &Graph{o, newSets(o.Len(), min(neighbours, o.Len()-1))}
	return g, o.eachEarlier(ctx, g.neighbours.width, workers, func(_ *chooser, place int, _ [3]float64, found []kdtree.Neighbour) {
		for _, neighbour := range found {
			g.neighbours.add(place, o.ranked[neighbour.Index])
		}
	})
}

// eachEarlier visits every site, concurrently, with the ranks of its nearest earlier sites.
func (o *Ordering) eachEarlier(ctx context.Context, count, workers int, visit func(c *chooser, place int, at [3]float64, found []kdtree.Neighbour)) error {
	ranks := o.ranks()
	// Each tree serves the later half of its sites, so that few are passed over.
	for high := o.Len(); high > 0; high /= 2 {
		tree := o.treeOf(o.ranked[:high])
		var places []int
		for place, rank := range ranks {
			if int(rank) >= high/2 && int(rank) < high {
				places = append(places, place)
			}
		}
		err := inChunks(ctx, workers, len(places), func(first, end int) error {
			var found []kdtree.Neighbour
			var c chooser
			for _, place := range places[first:end] {
				at := o.frame.place(o.Points.At(place))
				found = tree.NearestBelow(found, at[:], count, int(ranks[place]))
				visit(&c, place, at, found)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
