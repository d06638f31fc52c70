// Package kdtree finds the nearest points in one to three dimensions. Queries
// allocate nothing, are safe for concurrent use, and break ties by index.
package kdtree

const leafSize = 12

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
func New(coords []float64, dims int) *Tree {
	n := len(coords) / dims
	t := &Tree{dims: dims, points: make([]point, n), nodes: make([]node, 0, 4*n/leafSize+1)}
	for i := range t.points {
		copy(t.points[i].at[:], coords[i*dims:(i+1)*dims])
		t.points[i].index = i
	}
	if n > 0 {
		t.build(0, n)
	}
	return t
}

// Len returns the number of points.
func (t *Tree) Len() int { return len(t.points) }

func (t *Tree) build(from, to int) {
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
	self := len(t.nodes)
	t.nodes = append(t.nodes, box)
	if len(points) <= leafSize {
		return
	}
	axis := 0
	for d := range t.dims {
		if box.high[d]-box.low[d] > box.high[axis]-box.low[axis] {
			axis = d
		}
	}
	half := len(points) / 2
	partition(points, half, axis)
	t.build(from, from+half)
	t.nodes[self].right = len(t.nodes)
	t.build(from+half, to)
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
