package mcmc

import "math"

// ranker sorts a column once, and derives its quantiles, ranks and folded ranks from that order.
type ranker struct {
	sorted, spareValues []float64
	order, spareOrder   []int32 // sorted[r] is the value of draw order[r]
	keys, spareKeys     []uint64
	scores              []float64 // of whole ranks, kept from column to column
}

// sort orders the values by radix, several times faster than comparison at these sizes.
func (r *ranker) sort(values []float64) []float64 {
	n := len(values)
	keys, spareKeys := resize(r.keys, n), resize(r.spareKeys, n)
	order, spareOrder := resize(r.order, n), resize(r.spareOrder, n)
	var counts [8][256]int32
	for i, value := range values {
		key := math.Float64bits(value)
		key ^= uint64(int64(key)>>63) | 1<<63 // unsigned order becomes numerical order
		keys[i], order[i] = key, int32(i)
		for digit := range counts {
			counts[digit][byte(key>>(8*digit))]++
		}
	}
	for digit := range counts {
		next, shift := &counts[digit], uint(8*digit)&63
		if int(next[byte(keys[0]>>shift)]) == n {
			continue
		}
		var start int32
		for b, count := range next {
			next[b], start = start, start+count
		}
		for i, key := range keys {
			b := byte(key >> shift)
			place := next[b]
			next[b]++
			spareKeys[place], spareOrder[place] = key, order[i]
		}
		keys, spareKeys, order, spareOrder = spareKeys, keys, spareOrder, order
	}
	r.keys, r.spareKeys, r.order, r.spareOrder = keys, spareKeys, order, spareOrder
	r.sorted = resize(r.sorted, n)
	for rank, i := range order {
		r.sorted[rank] = values[i]
	}
	return r.sorted
}

// fold replaces the values by their distances from centre, still sorted: the
// largest distance that remains is always at one end.
func (r *ranker) fold(centre float64) {
	n := len(r.sorted)
	distances, order := resize(r.spareValues, n), r.spareOrder
	low, high := 0, n-1
	for rank := n - 1; rank >= 0; rank-- {
		if left, right := math.Abs(r.sorted[low]-centre), math.Abs(r.sorted[high]-centre); left > right {
			distances[rank], order[rank] = left, r.order[low]
			low++
		} else {
			distances[rank], order[rank] = right, r.order[high]
			high--
		}
	}
	r.sorted, r.spareValues, r.order, r.spareOrder = distances, r.sorted, order, r.order
}

// normalScores writes each draw's Blom score Φ⁻¹((rank − 3/8)/(ranked + 1/4)).
// Tied draws share their mean rank, and unranked draws are not counted.
func (r *ranker) normalScores(dst []float64, ranked int, unranked func(draw int32) bool) {
	score := func(rank float64) float64 { return normalQuantile((rank - 0.375) / (float64(ranked) + 0.25)) }
	if len(r.scores) != ranked {
		r.scores = resize(r.scores, ranked)
		for i := range r.scores {
			r.scores[i] = score(float64(i + 1))
		}
	}
	below := 0
	for start, end := 0, 0; start < len(r.sorted); start = end {
		for end++; end < len(r.sorted) && r.sorted[end] == r.sorted[start]; {
			end++
		}
		tied := end - start
		if ranked < len(r.sorted) {
			for _, i := range r.order[start:end] {
				if unranked(i) {
					tied--
				}
			}
		}
		var shared float64
		if tied%2 == 1 {
			shared = r.scores[below+tied/2]
		} else {
			shared = score(float64(below) + float64(tied+1)/2)
		}
		for _, i := range r.order[start:end] {
			dst[i] = shared
		}
		below += tied
	}
}
