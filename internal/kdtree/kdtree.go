// Package kdtree finds the nearest points in one to three dimensions. Queries
// allocate nothing, are safe for concurrent use, and break ties by index.
package kdtree

import "sync"

const (
	leafSize      = 12
	smallestShare = 2000 // of points that are worth a goroutine
)

type point struct {
	at    [3]float64 // unused dimensions are zero
	index int
}

// node covers points[from:to]. Its left child is the next node.
type node struct {
	low, high [3]float64
	from, to  int
	right     int // 0 in a leaf
	lowest    int // the smallest index covered
}

// Tree is an immutable index of points.
type Tree struct {
	dims   int
	points []point
	nodes  []node
}

// New indexes the points coords[i*dims:(i+1)*dims], which it copies. The caller
// sees to it that they are finite and that dims is 1, 2 or 3.
func New(coords []float64, dims int) *Tree { return NewParallel(coords, dims, 1) }

// NewParallel is New on up to that many goroutines. The tree is the same.
func NewParallel(coords []float64, dims, workers int) *Tree {
	n := len(coords) / dims
	t := &Tree{dims: dims, points: make([]point, n)}
	for i := range t.points {
		copy(t.points[i].at[:], coords[i*dims:(i+1)*dims])
		t.points[i].index = i
	}
	if n > 0 {
		t.nodes = make([]node, nodesOver(n))
		t.build(0, 0, n, workers)
	}
	return t
}

// Len returns the number of points.
func (t *Tree) Len() int { return len(t.points) }

func nodesOver(points int) int {
	if points <= leafSize {
		return 1
	}
	return 1 + nodesOver(points/2) + nodesOver(points-points/2)
}

// build fills the subtree of node self, and returns the first node after it.
func (t *Tree) build(self, from, to, workers int) (next int) {
	points := t.points[from:to]
	box := node{low: points[0].at, high: points[0].at, from: from, to: to, lowest: points[0].index}
	for i := range points {
		p := &points[i]
		for d := range t.dims {
			if v := p.at[d]; v < box.low[d] {
				box.low[d] = v
			} else if v > box.high[d] {
				box.high[d] = v
			}
		}
		box.lowest = min(box.lowest, p.index)
	}
	if t.nodes[self] = box; len(points) <= leafSize {
		return self + 1
	}
	axis := 0
	for d := range t.dims {
		if box.high[d]-box.low[d] > box.high[axis]-box.low[axis] {
			axis = d
		}
	}
	half := len(points) / 2
	partition(points, half, axis)
	if workers > 1 && half > smallestShare {
		var left sync.WaitGroup
		defer left.Wait()
		left.Go(func() { t.build(self+1, from, from+half, workers/2) })
		t.nodes[self].right = self + 1 + nodesOver(half)
	} else {
		t.nodes[self].right = t.build(self+1, from, from+half, 1)
	}
	return t.build(t.nodes[self].right, from+half, to, workers-workers/2)
}

// partition moves the k first points along an axis to the front, by quickselect.
func partition(points []point, k, axis int) {
	before := func(p, q *point) bool {
		return p.at[axis] < q.at[axis] || p.at[axis] == q.at[axis] && p.index < q.index
	}
	// Scrambled pivots keep gridded and sorted input from taking quadratic time.
	scramble := uint64(len(points))
	for low, high := 0, len(points)-1; low < high; {
		scramble = scramble*6364136223846793005 + 1442695040888963407
		pivot := points[low+int(scramble>>33)%(high-low+1)]
		i, j := low, high
		for i <= j {
			for before(&points[i], &pivot) {
				i++
			}
			for before(&pivot, &points[j]) {
				j--
			}
			if i <= j {
				points[i], points[j] = points[j], points[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case k <= j:
			high = j
		case k >= i:
			low = i
		default:
			return
		}
	}
}
