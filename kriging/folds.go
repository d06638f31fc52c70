package kriging

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/fault"
)

// SpatialFolds divides sites into count compact folds, numbered from 0, for
// [CrossValidate]. The folds have nearly equal numbers of distinct sites, and
// repeats of a site stay together. Holding out whole districts tests prediction
// far from the data, which leaving out one record at a time does not.
func SpatialFolds(sites geo.Sites, count int) ([]int, error) {
	distinct, index := sites.Distinct()
	if count < 2 || count > distinct.Len() {
		return nil, fault.Input("kriging: %d distinct sites cannot make %d folds; ask for at least 2, and no more than there are sites", distinct.Len(), count)
	}
	points, folds := covmat.FromSites(distinct), make([]int, distinct.Len())
	var divide func(members []int, first, count int)
	divide = func(members []int, first, count int) {
		if count == 1 {
			for _, i := range members {
				folds[i] = first
			}
			return
		}
		var longest []float64
		most := -1.0
		for _, axis := range points.Axes[:points.Dim] {
			if own := pick(axis, members); floats.Max(own)-floats.Min(own) > most {
				longest, most = axis, floats.Max(own)-floats.Min(own)
			}
		}
		slices.SortStableFunc(members, func(i, j int) int { return cmp.Compare(longest[i], longest[j]) })
		half := count / 2
		cut := int(int64(len(members)) * int64(half) / int64(count))
		divide(members[:cut], first, half)
		divide(members[cut:], first+half, count-half)
	}
	divide(span(0, len(folds)), 0, count)
	return pick(folds, index), nil
}

// partition groups the observed records into folds.
type partition struct {
	// members lists each fold's rows among the observed records, in order.
	members [][]int
	// row and fold are each record's, and −1 if its response is missing.
	row, fold []int
}

// newPartition gives each record a fold of its own if labels is nil.
func newPartition(labels, observed []int, records int) (partition, error) {
	if labels == nil {
		labels = span(0, records)
	}
	if len(labels) != records {
		return partition{}, fault.Input("kriging: there are %d fold labels for %d records; give one a record, or nil to leave one out", len(labels), records)
	}
	p := partition{row: slices.Repeat([]int{-1}, records), fold: slices.Repeat([]int{-1}, records)}
	number := map[int]int{}
	for row, i := range observed {
		fold, seen := number[labels[i]]
		if !seen {
			fold, p.members = len(p.members), append(p.members, nil)
			number[labels[i]] = fold
		}
		p.row[i], p.fold[i], p.members[fold] = row, fold, append(p.members[fold], row)
	}
	if len(p.members) < 2 {
		return partition{}, fault.Input("kriging: all the records with a response are in one fold; give at least two folds")
	}
	return p, nil
}
