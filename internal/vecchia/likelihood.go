package vecchia

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/lockstep"
)

// Data are columns of values at the sites of a graph, such as covariates and a
// response. They are safe for concurrent use.
type Data struct {
	graph   *Graph
	columns [][]float64 // by place
	errors  []float64
	// taken is the number of sites of each chunk whose terms are summed.
	taken int
}

// NewData takes columns and known error variances, which may be nil, by row.
func NewData(g *Graph, columns [][]float64, errorVariances []float64) *Data {
	d := &Data{graph: g, errors: g.Arrange(errorVariances), taken: chunk}
	for _, column := range columns {
		d.columns = append(d.columns, g.Arrange(column))
	}
	return d
}

// Thinned returns data whose sums are estimated from the terms of about count
// sites, spread evenly, or nil if that would save little.
func (d *Data) Thinned(count int) *Data {
	thinned := *d
	if thinned.taken = max(count/chunks(d.graph.Len())/lanes, 1) * lanes; thinned.taken > d.taken/2 {
		return nil
	}
	return &thinned
}

// Weight is the number of sites that each term stands for.
func (d *Data) Weight() float64 {
	n := d.graph.Len()
	return float64(n) / float64(n/chunk*d.taken+min(n%chunk, d.taken))
}

// Sums are all that a Gaussian likelihood needs of the covariance matrix V and the columns Z.
type Sums struct {
	// LogDet is log |V|, and Cross the whole of ZᵀV⁻¹Z.
	LogDet float64
	Cross  dense.Matrix
	// LeastShare is the least share of a site's variance that its neighbours leave unexplained.
	LeastShare float64
}

// totals lays out in one vector the sums, their slopes and the information.
type totals struct {
	columns, directions int
	values              []float64
	leastShare          float64
}

func (t totals) len() int {
	return (1+t.directions)*(1+t.columns*t.columns) + t.directions*t.directions
}

// part returns the sums for j = 0, and otherwise their slopes in direction j − 1.
func (t totals) part(j int) (logDet *float64, cross dense.Matrix) {
	q := t.columns
	part := t.values[j*(1+q*q):][:1+q*q]
	return &part[0], dense.Matrix{Rows: q, Cols: q, Stride: q, Data: part[1:]}
}

func (t totals) sums(j int) Sums {
	logDet, cross := t.part(j)
	return Sums{*logDet, cross, t.leastShare}
}

func (t totals) information() dense.Matrix {
	r := t.directions
	return dense.Matrix{Rows: r, Cols: r, Stride: r, Data: t.values[t.len()-r*r:]}
}

// Sums evaluates the likelihood's parts. A failure is a [SingularError].
func (d *Data) Sums(ctx context.Context, c Covariance, workers int) (Sums, error) {
	t, err := d.total(ctx, c, nil, workers)
	if err != nil {
		return Sums{}, err
	}
	return t.sums(0), nil
}

func (d *Data) total(ctx context.Context, c Covariance, directions []direction, workers int) (totals, error) {
	t := totals{columns: len(d.columns), directions: len(directions)}
	size, n := t.len(), d.graph.Len()
	parts, shares := make([]float64, chunks(n)*size), make([]float64, chunks(n))
	err := inChunks(ctx, workers, n, func(first, end int) error {
		w, part := whiteners.Get().(*whitener), t
		defer whiteners.Put(w)
		part.values = parts[first/chunk*size:][:size]
		err := w.sum(part, d, c, directions, first, min(end, first+d.taken))
		shares[first/chunk] = w.leastShare
		return err
	})
	t.values, t.leastShare = parts[:size:size], floats.Min(shares)
	for k := size; k < len(parts); k += size {
		floats.Add(t.values, parts[k:k+size])
	}
	floats.Scale(d.Weight(), t.values)
	return t, err
}

// whitener is the scratch space of one chunk.
type whitener struct {
	batch
	slopeSpace
	values  []float64    // a vector for each column
	logs    []float64    // of the reciprocal standard deviations
	white   dense.Matrix // a row for each column, and again for each direction
	product lockstep.Vector

	leastShare float64
}

var whiteners = sync.Pool{New: func() any { return new(whitener) }}

func (w *whitener) sum(t totals, d *Data, c Covariance, directions []direction, first, end int) error {
	q, rows := t.columns, (1+t.directions)*t.columns
	w.white = dense.Matrix{Rows: rows, Cols: end - first, Stride: chunk, Data: resized(w.white.Data, rows*chunk)}
	w.logs, w.leastShare = w.logs[:0], 1
	for at := first; at < end; at += lanes {
		if err := d.graph.standardise(&w.batch, c, d.errors, at, end); err != nil {
			return err
		}
		length := len(w.weights)
		w.logs = append(w.logs, w.weights[length-lanes:][:w.used]...)
		for lane, variance := range w.variance[:w.used] {
			w.leastShare = min(w.leastShare, variance/(w.sill+w.noise[length-lanes+lane]))
		}
		w.values = resized(w.values, q*length)
		for k, column := range d.columns {
			w.gather(w.values[k*length:][:length], column, column)
		}
		w.apply(w.weights, 0, at-first)
		if len(directions) > 0 {
			w.addSlopes(t, directions, at-first)
		}
	}
	dense.Log(w.logs, w.logs)
	logDet, _ := t.part(0)
	*logDet = -2 * floats.Sum(w.logs)
	for j := range 1 + t.directions {
		_, cross := t.part(j)
		for a := range q {
			for b := range a + 1 {
				sum := dense.Dot(w.white.Row(j*q+a), w.white.Row(b))
				if j > 0 {
					sum += dense.Dot(w.white.Row(a), w.white.Row(j*q+b))
				}
				cross.Set(a, b, sum)
				cross.Set(b, a, sum)
			}
		}
	}
	return nil
}

// apply multiplies each column by weights, into the rows of white from row on.
func (w *whitener) apply(weights []float64, row, offset int) {
	for k := 0; k < len(w.values); k += len(weights) {
		lockstep.Dot((*lockstep.Vector)(w.white.Data[row*chunk+offset:]), weights, w.values[k:])
		row++
	}
}

// standardise conditions the sites from first on, and divides the weights by the
// standard deviation: they are then rows of a root of the precision.
func (g *Graph) standardise(b *batch, c Covariance, errors []float64, first, end int) error {
	b.load(g.Points, g.Points, g.neighbours, first, end)
	b.setNoise(c.Nugget, errors)
	b.condition(c.Function, densityFloor)
	if lane := b.singular(); lane >= 0 {
		return SingularError{g.Rows[first+lane]}
	}
	reciprocal := lockstep.At(b.factor.Reciprocals, b.size-1)
	for k := range b.weights {
		b.weights[k] *= reciprocal[k%lanes]
	}
	return nil
}

// LeaveOneOut replaces each of the residuals, which are by row, with its log density
// given all the others. A failure is a [SingularError].
func (d *Data) LeaveOneOut(c Covariance, residuals []float64) error {
	b := batches.Get().(*batch)
	defer batches.Put(b)
	g, n := d.graph, len(residuals)
	// These are the precision times the residuals, and its diagonal.
	values, scores, precisions := g.Arrange(residuals), make([]float64, n), make([]float64, n)
	var own []float64
	var white lockstep.Vector
	for first := 0; first < n; first += lanes {
		if err := g.standardise(b, c, d.errors, first, n); err != nil {
			return err
		}
		own = resized(own, len(b.weights))
		b.gather(own, values, values)
		lockstep.Dot(&white, b.weights, own)
		for lane, members := range b.members[:b.used] {
			add := func(place, k int) {
				weight := b.weights[k*lanes+lane]
				scores[place] += weight * white[lane]
				precisions[place] += weight * weight
			}
			for k, member := range members {
				add(int(member), k)
			}
			add(first+lane, b.size-1)
		}
	}
	for place, row := range g.Rows {
		residuals[row] = (math.Log(precisions[place]/(2*math.Pi)) - scores[place]*scores[place]/precisions[place]) / 2
	}
	return nil
}
