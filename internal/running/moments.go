package running

import "math"

// slots is the most batches that a chain keeps. When they are full, pairs merge.
const slots = 16

// Moments holds one chain's sums, about its first draw against cancellation.
type Moments struct {
	count                 int
	origin, sums, squares []float64
	batches               []float32 // sums over consecutive draws, batch after batch
}

// NewMoments returns empty sums of n quantities.
func NewMoments(n int) *Moments {
	return &Moments{origin: make([]float64, n), sums: make([]float64, n), squares: make([]float64, n), batches: make([]float32, slots*n)}
}

// Count returns the number of draws added.
func (m *Moments) Count() int { return m.count }

// batchLength is the least power of two at which count draws fit the slots.
func batchLength(count int) int {
	length := 1
	for length <= (count-1)/slots {
		length *= 2
	}
	return length
}

func (m *Moments) batch(b int) []float32 { return m.batches[b*len(m.origin):][:len(m.origin)] }

// Add takes in one draw of every quantity.
func (m *Moments) Add(values []float64) {
	if m.count == 0 {
		copy(m.origin, values)
	}
	length := batchLength(m.count + 1)
	if length > batchLength(m.count) {
		for b := range slots / 2 {
			merged, first, second := m.batch(b), m.batch(2*b), m.batch(2*b+1)
			for j := range merged {
				merged[j] = first[j] + second[j]
			}
		}
		clear(m.batches[len(m.batches)/2:])
	}
	batch := m.batch(m.count / length)
	for j, x := range values {
		deviation := x - m.origin[j]
		m.sums[j] += deviation
		m.squares[j] += deviation * deviation
		batch[j] += float32(deviation)
	}
	m.count++
}

// Pool returns each quantity's mean and standard deviation over chains that all hold a draw.
func Pool(chains []*Moments) (means, sds []float64) {
	means, sds = make([]float64, len(chains[0].origin)), make([]float64, len(chains[0].origin))
	for j, origin := range chains[0].origin {
		var count, mean, scatter float64
		for _, c := range chains {
			n := float64(c.count)
			gap := c.origin[j] - origin + c.sums[j]/n - mean
			scatter += max(c.squares[j]-c.sums[j]*c.sums[j]/n, 0) + gap*gap*count*n/(count+n)
			count += n
			mean += gap * n / count
		}
		means[j], sds[j] = origin+mean, math.Sqrt(scatter/max(count-1, 1))
	}
	return means, sds
}
