package sparse

import (
	"math"
	"slices"
)

// priority scores a candidate pivot, least first. The pivot stands for weight
// vertices and has degree neighbours, of which clique are already all joined.
type priority func(degree, clique, weight float64) float64

// leastDegree is the rule of Amestoy, Davis and Duff (1996).
func leastDegree(degree, _, _ float64) float64 { return degree }

// leastFill is the approximate mean local fill of Rothberg and Eisenstat (1998).
func leastFill(degree, clique, weight float64) float64 {
	return (degree*(degree-1) - clique*(clique-1)) / weight
}

// quotient is the graph of a partly eliminated matrix. An eliminated vertex
// becomes an element, which stands for the clique of its members. Variables
// with the same neighbours merge into one, of greater weight.
type quotient struct {
	nodes []quotientNode
	// lists holds each variable's elements and then its variables, in the
	// space of its original neighbours, and after them the members of elements.
	lists   []int32
	stage   []int32
	score   priority
	ready   queue
	order   []int32
	left    int32 // total weight of the variables
	step    int32
	updates uint32
	bucket  []int32 // first variable with each hash
	mark    []int
	marker  int
}

type quotientNode struct {
	start            int
	elements, length int32
	weight           int32 // of a variable; 0 once merged, eliminated or set aside
	degree           int32 // bound on a variable's outside neighbours; an element's weight, 0 once absorbed
	outside          int32 // an element's weight outside the newest element
	seen             int32 // the last step to reach this node
	follower, last   int32 // chain of the vertices merged into this one
	hash, sameHash   int32
	key              int64
}

// minimumDegree orders g greedily. If stage is not nil, vertices of a lower
// stage come first. Vertices joined to much of the graph come last, since
// updating them at each step would take quadratic time.
func minimumDegree(g graph, stage []int32, score priority) []int32 {
	n := g.size()
	if stage == nil {
		stage = make([]int32, n)
	}
	q := quotient{
		nodes: make([]quotientNode, n), lists: append(make([]int32, 0, 2*len(g.adjacent)), g.adjacent...),
		stage: stage, score: score, ready: newQueue(n), order: make([]int32, 0, n),
		bucket: filled(n, none), mark: make([]int, n),
	}
	var crowded, waiting []int32
	for v := range int32(n) {
		q.nodes[v] = quotientNode{start: int(g.start[v]), length: g.start[v+1] - g.start[v], follower: none, last: v}
		if g.crowded(v) {
			crowded = append(crowded, v)
			continue
		}
		q.nodes[v].weight = 1
		waiting = append(waiting, v)
	}
	q.left = int32(len(waiting))
	for _, v := range waiting {
		for _, u := range g.neighbours(v) {
			q.nodes[v].degree += q.nodes[u].weight
		}
		q.rescore(v, 0)
	}
	slices.SortStableFunc(waiting, func(u, v int32) int { return int(stage[u] - stage[v]) })
	for k, v := range waiting {
		if q.nodes[v].weight > 0 {
			q.ready.set(v, q.nodes[v].key)
		}
		if k+1 == len(waiting) || stage[waiting[k+1]] != stage[v] {
			for !q.ready.empty() {
				q.eliminate(q.ready.pop())
			}
		}
	}
	return append(q.order, crowded...)
}

// crowded reports whether v has more than 10√n neighbours.
func (g graph) crowded(v int32) bool {
	degree := int64(g.start[v+1] - g.start[v])
	return degree*degree > 100*int64(g.size())
}

// rescore breaks ties in favour of the latest update, which keeps the
// elimination local.
func (q *quotient) rescore(v, clique int32) {
	node := &q.nodes[v]
	score := max(0, q.score(float64(node.degree), float64(clique), float64(node.weight)))
	q.updates++
	node.key = int64(math.Float32bits(float32(score)))<<32 | int64(^q.updates)
	if q.ready.holds(v) {
		q.ready.set(v, node.key)
	}
}

func (q *quotient) list(v int32) []int32 {
	node := &q.nodes[v]
	return q.lists[node.start : node.start+int(node.length)]
}

// emit appends v and the vertices merged into it to the order.
func (q *quotient) emit(v int32) {
	q.left -= q.nodes[v].weight
	q.nodes[v].weight = 0
	for ; v != none; v = q.nodes[v].follower {
		q.order = append(q.order, v)
	}
}

func (q *quotient) eliminate(pivot int32) {
	q.step++
	q.emit(pivot)
	members := q.formElement(pivot)
	q.measureElements(members)
	size := int32(0)
	for _, v := range members {
		q.prune(v, pivot)
		size += q.nodes[v].weight
	}
	for _, v := range members {
		if q.nodes[v].weight > 0 {
			q.mergeTwins(q.nodes[v].hash)
		}
	}
	kept := members[:0]
	for _, v := range members {
		if node := &q.nodes[v]; node.weight > 0 {
			node.degree = min(node.degree+size, q.left) - node.weight
			q.rescore(v, size-node.weight)
			kept = append(kept, v)
		}
	}
	q.nodes[pivot].length, q.nodes[pivot].degree = int32(len(kept)), size
}

// formElement gathers the variables that the pivot reaches, and absorbs its elements.
func (q *quotient) formElement(pivot int32) []int32 {
	start := len(q.lists)
	gather := func(variables []int32) {
		for _, v := range variables {
			if node := &q.nodes[v]; node.weight > 0 && node.seen != q.step {
				node.seen = q.step
				q.lists = append(q.lists, v)
			}
		}
	}
	node, list := &q.nodes[pivot], q.list(pivot)
	for _, e := range list[:node.elements] {
		if q.nodes[e].degree > 0 {
			gather(q.list(e))
			q.nodes[e].degree = 0
		}
	}
	gather(list[node.elements:])
	node.start = start
	return q.lists[start:]
}

// measureElements finds the weight outside members of each element that meets them.
func (q *quotient) measureElements(members []int32) {
	for _, v := range members {
		node := &q.nodes[v]
		for _, e := range q.list(v)[:node.elements] {
			element := &q.nodes[e]
			if element.seen != q.step {
				element.seen, element.outside = q.step, element.degree
			}
			element.outside -= node.weight
		}
	}
}

// prune drops from v's list all that the pivot's element covers, adds that
// element, and bounds the weight of v's neighbours outside it.
func (q *quotient) prune(v, pivot int32) {
	node, list := &q.nodes[v], q.list(v)
	var kept int32
	var degree int64
	var hash uint32
	for _, e := range list[:node.elements] {
		element := &q.nodes[e]
		if element.outside <= 0 {
			element.degree = 0
			continue
		}
		degree += int64(element.outside)
		hash += uint32(e)
		list[kept] = e
		kept++
	}
	elements := kept
	for _, u := range list[node.elements:] {
		if other := &q.nodes[u]; other.weight > 0 && other.seen != q.step {
			degree += int64(other.weight)
			hash += uint32(u)
			list[kept] = u
			kept++
		}
	}
	if kept == 0 && q.stage[v] == q.stage[pivot] {
		q.ready.remove(v)
		q.emit(v) // it causes no further fill
		return
	}
	// There is room, as v has lost either the pivot or one of the pivot's elements.
	list[kept] = list[elements]
	list[elements] = pivot
	node.elements, node.length = elements+1, kept+1
	node.degree = int32(min(int64(node.degree), degree))
	node.hash = int32(hash % uint32(len(q.bucket)))
	node.sameHash, q.bucket[node.hash] = q.bucket[node.hash], v
}

// mergeTwins merges the variables of one hash that have equal lists.
func (q *quotient) mergeTwins(hash int32) {
	for v := q.bucket[hash]; v != none; v = q.nodes[v].sameHash {
		node := &q.nodes[v]
		if node.weight == 0 || node.sameHash == none {
			continue
		}
		q.marker++
		for _, u := range q.list(v) {
			q.mark[u] = q.marker
		}
		unmarked := func(u int32) bool { return q.mark[u] != q.marker }
		for u := node.sameHash; u != none; u = q.nodes[u].sameHash {
			twin := &q.nodes[u]
			if twin.weight == 0 || twin.length != node.length || q.stage[u] != q.stage[v] || slices.ContainsFunc(q.list(u), unmarked) {
				continue
			}
			node.weight, twin.weight = node.weight+twin.weight, 0
			q.nodes[node.last].follower, node.last = u, twin.last
			q.ready.remove(u)
		}
	}
	q.bucket[hash] = none
}
