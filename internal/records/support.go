package records

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/fault"
)

// Support says what each record measures: the process at one point, or a
// weighted sum of it over points. It is safe for concurrent use.
type Support struct {
	// Points has one point a record, unless the support has sums. Then it has
	// the distinct points in use, in the order in which records first use them.
	Points covmat.Points
	// terms is nil unless the support has sums.
	terms [][]Term
}

// Term is a weight on one of a Support's points.
type Term struct {
	Point  int
	Weight float64
}

// FromPoints returns the support with one record at each point.
func FromPoints(points covmat.Points) *Support { return &Support{Points: points} }

// NewSupport checks loadings on sites. Nil loadings put record i at site i.
func NewSupport(sites geo.Sites, loadings []glm.Loading, records int, ids []string) (*Support, error) {
	if loadings == nil {
		if sites.Len() != records {
			return nil, fault.Input("Sites has %d sites for %d records; give one site a record", sites.Len(), records)
		}
		return FromPoints(covmat.FromSites(sites)), nil
	}
	distinct, index := sites.Distinct()
	terms := make([][]Term, records)
	for k, l := range loadings {
		switch {
		case l.Record < 0 || l.Record >= records:
			return nil, fault.Input("Loadings[%d] names record %d, but there are %d; count them from 0", k, l.Record, records)
		case l.Index < 0 || l.Index >= sites.Len():
			return nil, fault.Input("Loadings[%d] names site %d, but there are %d; count them from 0", k, l.Index, sites.Len())
		case math.IsNaN(l.Weight) || math.IsInf(l.Weight, 0):
			return nil, fault.Input("Loadings[%d] has weight %g at %s; it must be finite", k, l.Weight, fault.Record(ids, l.Record))
		}
		terms[l.Record] = append(terms[l.Record], Term{index[l.Index], l.Weight})
	}
	rows := make([]int, records)
	for i := range terms {
		if rows[i], terms[i] = i, merged(terms[i]); len(terms[i]) == 0 {
			return nil, fault.Input("Loadings give %s no site with a weight; give it one, or drop the record", fault.Record(ids, i))
		}
	}
	return (&Support{Points: covmat.FromSites(distinct), terms: terms}).Select(rows), nil
}

// merged sorts terms by point, adds up those of one point and drops zeros.
func merged(terms []Term) []Term {
	slices.SortStableFunc(terms, func(a, b Term) int { return cmp.Compare(a.Point, b.Point) })
	kept := terms[:0]
	for _, t := range terms {
		if last := len(kept) - 1; last >= 0 && kept[last].Point == t.Point {
			kept[last].Weight += t.Weight
		} else {
			kept = append(kept, t)
		}
	}
	return slices.DeleteFunc(kept, func(t Term) bool { return t.Weight == 0 })
}

// Len returns the number of records.
func (s *Support) Len() int {
	if s.HasSums() {
		return len(s.terms)
	}
	return s.Points.Len()
}

// HasSums reports whether the support came from loadings.
func (s *Support) HasSums() bool { return s.terms != nil }

// Terms returns the terms of a record, sorted by point. They must not be changed.
func (s *Support) Terms(record int) []Term {
	if s.HasSums() {
		return s.terms[record]
	}
	return []Term{{record, 1}}
}

// Select returns the support of the given records.
func (s *Support) Select(rows []int) *Support {
	selected := new(Support)
	if !s.HasSums() {
		selected.Points.Gather(s.Points, rows)
		return selected
	}
	selected.terms = make([][]Term, len(rows))
	number := map[int]int{}
	var used []int
	for k, i := range rows {
		terms := slices.Clone(s.terms[i])
		for j, t := range terms {
			if _, seen := number[t.Point]; !seen {
				number[t.Point], used = len(used), append(used, t.Point)
			}
			terms[j].Point = number[t.Point]
		}
		selected.terms[k] = merged(terms)
	}
	selected.Points.Gather(s.Points, used)
	return selected
}

// Distinct returns the support without repeats, in order of first appearance,
// and each record's index in it.
func (s *Support) Distinct() (distinct *Support, index []int) {
	number := map[string]int{}
	var rows []int
	for i := range s.Len() {
		key := s.key(i)
		if _, seen := number[key]; !seen {
			number[key], rows = len(rows), append(rows, i)
		}
		index = append(index, number[key])
	}
	return s.Select(rows), index
}

// Apply writes each record's weighted sum of values, which has one value a point.
// It stops at the end of dst.
func (s *Support) Apply(dst, values []float64) {
	if !s.HasSums() {
		copy(dst, values)
		return
	}
	for i := range dst {
		sum := 0.0
		for _, t := range s.terms[i] {
			sum += t.Weight * values[t.Point]
		}
		dst[i] = sum
	}
}

// key is equal for two records that measure the same thing.
func (s *Support) key(record int) string {
	if s.HasSums() {
		return fmt.Sprint(s.terms[record])
	}
	point := s.Points.At(record)
	for a, x := range point {
		if x == 0 {
			point[a] = 0 // −0 is the same place
		}
	}
	return fmt.Sprint(point)
}
