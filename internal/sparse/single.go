package sparse

import "github.com/geohier/geohier/internal/dense"

// factoriseSingles leaves bad pivots for the caller to find in f.reciprocal.
func (f *Factor) factoriseSingles(b *batch) {
	l, values, reciprocal, targets := f.l, f.l[b.from:b.to], f.reciprocal[b.first:b.end], b.targets
	height := b.below + 1
	for j := range reciprocal {
		reciprocal[j] = 1 / values[j*height]
	}
	dense.Sqrt(reciprocal, reciprocal)
	switch b.below {
	case 0:
	case 1:
		for j, d := range reciprocal {
			a := values[2*j+1] * d
			values[2*j+1] = a
			l[targets[j]] -= a * a
		}
	default:
		for j, d := range reciprocal {
			under := values[j*height+1 : (j+1)*height]
			for i := range under {
				a := under[i] * d
				under[i] = a
				for k, at := range targets[:i+1] {
					l[at] -= a * under[k]
				}
				targets = targets[i+1:]
			}
		}
	}
}

func (f *Factor) forwardSingles(b *batch, x []float64) {
	values, reciprocal, rows := f.l[b.from:b.to], f.reciprocal[b.first:b.end], b.rows
	own := x[b.first:b.end]
	switch below := b.below; below {
	case 0:
		scale(own, reciprocal)
	case 1:
		rows = rows[:len(own)]
		for j, d := range reciprocal {
			solved := own[j] * d
			own[j] = solved
			x[rows[j]] -= values[2*j+1] * solved
		}
	default:
		k := 0
		for j, d := range reciprocal {
			solved := own[j] * d
			own[j] = solved
			for end := k + below; k < end; k++ {
				x[rows[k]] -= values[k+j+1] * solved
			}
		}
	}
}

func (f *Factor) backwardSingles(b *batch, x []float64) {
	values, reciprocal, rows := f.l[b.from:b.to], f.reciprocal[b.first:b.end], b.rows
	own := x[b.first:b.end]
	switch below := b.below; below {
	case 0:
		scale(own, reciprocal)
	case 1:
		rows = rows[:len(own)]
		for j, d := range reciprocal {
			own[j] = (own[j] - values[2*j+1]*x[rows[j]]) * d
		}
	default:
		k := 0
		for j, d := range reciprocal {
			sum := own[j]
			for end := k + below; k < end; k++ {
				sum -= values[k+j+1] * x[rows[k]]
			}
			own[j] = sum * d
		}
	}
}

func scalePortable(x, by []float64) {
	for j, d := range by[:len(x)] {
		x[j] *= d
	}
}
