package mcmc

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/geohier/geohier/internal/parallel"
)

const (
	suspectsPerSymptom = 8
	screenWidth        = 256 // columns in one task
)

// The symptoms of poor mixing that a screen measures.
const (
	unequalMeans   = iota // the between-chain share of split R-hat
	unequalSpreads        // what the folded R-hat detects
	slowBatches           // the inverse of the batch-means ESS
	symptomCount
)

// symptoms are larger the worse a column mixes, and negative for a constant.
type symptoms [symptomCount]float64

// suspectFields returns the unreported columns that deserve exact diagnostics.
func (d *Draws) suspectFields() []int {
	fields := sequence(d.reported, len(d.names))
	if len(fields) <= symptomCount*suspectsPerSymptom {
		return fields
	}
	found := make([]symptoms, len(d.names))
	tasks := (len(fields) + screenWidth - 1) / screenWidth
	_ = parallel.For(context.Background(), d.workers, tasks, func(_, task int) error {
		first := d.reported + task*screenWidth
		d.screen(found[first:min(first+screenWidth, len(found))], first)
		return nil
	})
	var suspects []int
	for symptom := range symptomCount {
		slices.SortFunc(fields, func(a, b int) int { return cmp.Compare(found[b][symptom], found[a][symptom]) })
		suspects, fields = append(suspects, fields[:suspectsPerSymptom]...), fields[suspectsPerSymptom:]
	}
	return suspects
}

// moments accumulates a sum and a sum of squares.
type moments struct{ count, sum, squares float64 }

func (m *moments) add(x float64) { m.count, m.sum, m.squares = m.count+1, m.sum+x, m.squares+x*x }
func (m moments) mean() float64  { return m.sum / m.count }
func (m moments) variance() float64 {
	return max(m.squares-m.sum*m.sum/m.count, 0) / (m.count - 1)
}

// screen measures adjacent columns, from first on, in one pass over the rows.
func (d *Draws) screen(dst []symptoms, first int) {
	width, half := len(d.names), d.perChain/2
	// Batches are as long as the correlation that an ESS near the threshold implies, and more.
	batches := min(half, 12)
	origin := d.chains[0][first : first+len(dst)] // subtracted against cancellation
	var sums, squares [screenWidth]float64
	var current, batchMeans, means, spreads [screenWidth]moments
	for _, chain := range d.chains {
		for _, start := range [...]int{0, d.perChain - half} {
			for batch := range batches {
				from, to := start+batch*half/batches, start+(batch+1)*half/batches
				for i := from; i < to; i++ {
					accumulate(sums[:], squares[:], chain[i*width+first:], origin)
				}
				for j := range dst {
					batchMeans[j].add(sums[j] / float64(to-from))
					current[j] = moments{float64(half), current[j].sum + sums[j], current[j].squares + squares[j]}
					sums[j], squares[j] = 0, 0
				}
			}
			for j := range dst {
				means[j].add(current[j].mean())
				spreads[j].add(math.Sqrt(current[j].variance()))
				current[j] = moments{}
			}
		}
	}
	for j := range dst {
		within := spreads[j].squares / spreads[j].count
		switch {
		case within == 0 && means[j].squares == 0:
			dst[j] = symptoms{-1, -1, -1}
		case within > 0 && isFinite(within):
			dst[j] = symptoms{means[j].variance() / within, spreads[j].variance() / within, batchMeans[j].variance() / within}
		default: // stuck apart, or infinite
			dst[j] = symptoms{math.Inf(1), math.Inf(1), math.Inf(1)}
		}
	}
}

func accumulate(sums, squares, row, origin []float64) {
	sums, squares, row = sums[:len(origin)], squares[:len(origin)], row[:len(origin)]
	for j, centre := range origin {
		deviation := row[j] - centre
		sums[j] += deviation
		squares[j] += deviation * deviation
	}
}
