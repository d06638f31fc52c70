package vecchia

import (
	"context"
	"math"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/kdtree"
)

// Ordering holds sites in an order that keeps neighbours close in memory. A
// site's place is its index in that order, and its rank that in max-min order.
type Ordering struct {
	// Points and Rows are by place. Rows are the indices that the caller gave.
	Points covmat.Points
	Rows   []int

	frame  frame
	ranked []int32 // the place of each rank
}

// NewOrdering orders one or more points, starting from the most central.
func NewOrdering(ctx context.Context, points covmat.Points, metric Metric) (*Ordering, error) {
	f := newFrame(points, metric)
	coordinates := f.coordinates(points)
	reach := make([]float64, points.Len())
	for i := range reach {
		reach[i] = math.MaxFloat64
	}
	tree := kdtree.New(coordinates, points.Dim)
	centre := make([]float64, points.Dim)
	for k, x := range coordinates {
		centre[k%points.Dim] += x
	}
	for a := range centre {
		// The offsets settle the tie in the middle of a grid.
		centre[a] = math.Round(centre[a]/float64(points.Len())) + float64(int(8)<<(2*a))
	}
	reach[tree.Nearest(nil, centre, 1)[0].Index] = math.Inf(1)
	return orderFrom(ctx, points, f, tree, reach)
}

// orderFrom orders the points of a tree, given their squared distances to earlier ones.
func orderFrom(ctx context.Context, points covmat.Points, f frame, tree *kdtree.Tree, reach []float64) (*Ordering, error) {
	order, err := tree.MaxMin(ctx, reach)
	if err != nil {
		return nil, err
	}
	o := &Ordering{Rows: tree.Order(), frame: f, ranked: make([]int32, len(order))}
	o.Points.Gather(points, o.Rows)
	places := make([]int32, len(order))
	for place, row := range o.Rows {
		places[row] = int32(place)
	}
	for rank, row := range order {
		o.ranked[rank] = places[row]
	}
	return o, nil
}

// Len returns the number of sites.
func (o *Ordering) Len() int { return len(o.Rows) }

// Arrange returns values, which are by row, by place. Nil stays nil.
func (o *Ordering) Arrange(values []float64) []float64 {
	if values == nil {
		return nil
	}
	arranged := make([]float64, o.Len())
	for place, row := range o.Rows {
		arranged[place] = values[row]
	}
	return arranged
}

func (o *Ordering) ranks() []int32 {
	ranks := make([]int32, o.Len())
	for rank, place := range o.ranked {
		ranks[place] = int32(rank)
	}
	return ranks
}

// treeOf indexes the sites at some places, in that order.
func (o *Ordering) treeOf(places []int32) *kdtree.Tree {
	dim := o.Points.Dim
	coordinates := make([]float64, 0, len(places)*dim)
	for _, place := range places {
		at := o.frame.place(o.Points.At(int(place)))
		coordinates = append(coordinates, at[:dim]...)
	}
	return kdtree.New(coordinates, dim)
}
