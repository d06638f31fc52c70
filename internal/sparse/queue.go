package sparse

// queue is a binary heap of vertices, least key first, whose keys can change.
type queue struct {
	items []queued
	place []int32 // of each vertex in items, or none
}

type queued struct {
	key    int64
	vertex int32
}

func newQueue(n int) queue { return queue{place: filled(n, none)} }

func (q *queue) empty() bool { return len(q.items) == 0 }

func (q *queue) holds(v int32) bool { return q.place[v] != none }

// set inserts v or changes its key.
func (q *queue) set(v int32, key int64) {
	at := int(q.place[v])
	if at == none {
		at = len(q.items)
		q.items = append(q.items, queued{})
	}
	q.settle(at, queued{key, v})
}

// remove takes v out if it is present.
func (q *queue) remove(v int32) {
	at := int(q.place[v])
	if at == none {
		return
	}
	q.place[v] = none
	last := q.items[len(q.items)-1]
	q.items = q.items[:len(q.items)-1]
	if at < len(q.items) {
		q.settle(at, last)
	}
}

func (q *queue) pop() int32 {
	v := q.items[0].vertex
	q.remove(v)
	return v
}

// settle moves the hole at the given place to where item belongs, and fills it.
func (q *queue) settle(at int, item queued) {
	items, place := q.items, q.place
	for at > 0 && item.key < items[(at-1)/2].key {
		items[at] = items[(at-1)/2]
		place[items[at].vertex] = int32(at)
		at = (at - 1) / 2
	}
	for child := 2*at + 1; child < len(items); child = 2*at + 1 {
		if child+1 < len(items) && items[child+1].key < items[child].key {
			child++
		}
		if item.key <= items[child].key {
			break
		}
		items[at] = items[child]
		place[items[at].vertex] = int32(at)
		at = child
	}
	items[at] = item
	place[item.vertex] = int32(at)
}

func (q *queue) clear() {
	for _, item := range q.items {
		q.place[item.vertex] = none
	}
	q.items = q.items[:0]
}
