package disease

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
)

// Standardisation turns populations into expected counts: for each area, the
// sum over its strata of population × the stratum's rate.
//
// The fields are the columns of a table with a row for each area and stratum.
// Rows may come in any order. A stratum that an area does not list has no
// people there, and rows with the same area and stratum are added together.
type Standardisation struct {
	// Cases may be NaN where a count is missing or suppressed. It may be nil for
	// [Standardisation.External].
	Cases []float64
	// Population is the number at risk, or their person-time.
	Population []float64
	// IDs give the area of each row. Without Strata each row is an area of its
	// own, so they must differ, and may be nil.
	IDs []string
	// Strata give the stratum of each row, such as its age group; see
	// [StratumKeys]. Nil means crude standardisation, with one rate for everyone.
	Strata []string
	// Censored lists the rows whose counts are known only within an interval.
	Censored []geo.Censored
}

// Standardised holds one value an area, in order of first appearance, ready for any model.
type Standardised struct {
	IDs []string
	// Cases is each area's total. It is NaN if any of the area's counts is
	// missing or suppressed.
	Cases      []float64
	Expected   []float64
	Population []float64
	// Censored bounds the totals that include suppressed counts.
	Censored []geo.Censored
	// Rates holds the rate of each stratum that has people. The key of a crude rate is "".
	Rates    map[string]float64
	Warnings []string
}

// StratumKeys joins columns of labels, such as sex and age group, into one key
// a row, like "f/40-59". A label that holds a slash or a quote is quoted.
func StratumKeys(first []string, more ...[]string) ([]string, error) {
	keys := make([]string, len(first))
	for j, column := range append([][]string{first}, more...) {
		if len(column) != len(first) {
			return nil, fault.Input("disease: column %d of the strata has %d labels but the first has %d; give one a row", j+1, len(column), len(first))
		}
		for i, label := range column {
			if label == "" {
				return nil, fault.Input("disease: column %d of the strata is missing at %s; fill it in", j+1, fault.Record(nil, i))
			}
			if strings.ContainsAny(label, `/"`) {
				label = strconv.Quote(label)
			}
			if j > 0 {
				label = "/" + label
			}
			keys[i] += label
		}
	}
	return keys, nil
}

// Internal standardises by the rates of the study region itself, so that
// expected and observed counts have the same total if none is missing. A row
// with a missing count is left out of its stratum's rate, but is still given
// expected cases. Suppressed counts enter the rate by maximum likelihood.
func (s Standardisation) Internal() (Standardised, error) {
	counts, err := s.check()
	if err != nil {
		return Standardised{}, err
	}
	var strata []string
	rows := map[string][]int{}
	for i := range counts {
		stratum := s.stratum(i)
		if rows[stratum] == nil {
			strata = append(strata, stratum)
		}
		rows[stratum] = append(rows[stratum], i)
	}
	rates := map[string]float64{}
	for _, stratum := range strata {
		if rates[stratum], err = s.pooledRate(rows[stratum], counts); err != nil {
			return Standardised{}, err
		}
	}
	return s.total(counts, rates)
}

// External standardises by the rates of a reference population, in cases per
// unit of Population. Rates are matched to Strata by key, and spare ones are
// ignored. Without Strata, the one rate has the key "".
func (s Standardisation) External(rates map[string]float64) (Standardised, error) {
	if s.Cases == nil {
		s.Cases = slices.Repeat([]float64{math.NaN()}, len(s.Population))
	}
	counts, err := s.check()
	if err != nil {
		return Standardised{}, err
	}
	return s.total(counts, rates)
}

func (s Standardisation) stratum(row int) string {
	if s.Strata == nil {
		return ""
	}
	return s.Strata[row]
}

func (s Standardisation) check() ([]countRange, error) {
	counts, err := checkCells(s.Cases, "Population", s.Population, s.IDs, s.Censored)
	switch {
	case err != nil:
		return nil, err
	case s.Strata != nil && len(s.Strata) != len(counts):
		return nil, fault.Input("disease: Strata has %d labels for %d counts; give one a count", len(s.Strata), len(counts))
	case s.Strata != nil && s.IDs == nil:
		return nil, fault.Input("disease: Strata is given without IDs; say which area each row belongs to")
	case slices.Contains(s.Strata, ""):
		return nil, fault.Input("disease: the stratum is missing at %s; fill it in", fault.Record(s.IDs, slices.Index(s.Strata, "")))
	case slices.Contains(s.IDs, ""):
		return nil, fault.Input("disease: the id is missing at %s; fill it in", fault.Record(nil, slices.Index(s.IDs, "")))
	}
	for i, population := range s.Population {
		if population == 0 && counts[i].min == 0 {
			counts[i].max = 0 // nobody was there to be a case
		}
	}
	return counts, nil
}

// pooledRate returns the maximum-likelihood rate of the rows of one stratum.
func (s Standardisation) pooledRate(rows []int, counts []countRange) (float64, error) {
	// The exact counts are pooled in the first record.
	records, populations := []countRange{{}}, []float64{0}
	var least, counted, everyone float64
	for _, i := range rows {
		count, population := counts[i], s.Population[i]
		if population > 0 {
			everyone += population
		}
		switch {
		case count == missingCount:
			continue
		case count.isExact() || population == 0:
			records[0] = countRange{records[0].min + count.min, records[0].min + count.min}
			populations[0] += population
		default:
			records, populations = append(records, count), append(populations, population)
		}
		least, counted = least+count.min, counted+population
	}
	group := "the table"
	if s.Strata != nil {
		group = fmt.Sprintf("stratum %q", s.Strata[rows[0]])
	}
	switch {
	case counted == 0 && least > 0:
		return 0, fault.Input("disease: %s has cases but no population; correct Population, or merge strata", group)
	case counted == 0 && everyone > 0:
		return 0, fault.Input("disease: %s has people but no counts, so it has no rate; supply counts, merge strata or use external rates", group)
	case least == 0 && len(records) > 1:
		return 0, fault.Input("disease: every count of %s is zero or suppressed, so it has no rate; merge strata or use external rates", group)
	case least == 0:
		return 0, nil
	case len(records) == 1:
		return least / counted, nil
	}
	y, censored := asResponse(records)
	fit, err := glm.Model{Family: glm.Poisson{Exposure: populations, Censored: censored}, Y: y}.Fit(context.Background(), glm.FitOptions{})
	if err != nil {
		return 0, fmt.Errorf("disease: the rate of %s: %w", group, err)
	}
	return math.Exp(fit.Coefficients[0].Value), nil
}

// total applies the rates, and adds up the rows of each area.
func (s Standardisation) total(counts []countRange, rates map[string]float64) (Standardised, error) {
	areas, ids, err := s.areas()
	if err != nil {
		return Standardised{}, err
	}
	n := slices.Max(areas) + 1
	result := Standardised{IDs: ids, Expected: make([]float64, n), Population: make([]float64, n), Rates: map[string]float64{}}
	totals, missing, listed := make([]countRange, n), make([]bool, n), make([]bool, n)
	var unpeopled []int
	for i, area := range areas {
		population, count := s.Population[i], counts[i]
		totals[area] = countRange{totals[area].min + count.min, totals[area].max + count.max}
		missing[area] = missing[area] || count == missingCount
		listed[area] = listed[area] || count != missingCount && population > 0
		if population == 0 {
			if count.min > 0 {
				unpeopled = append(unpeopled, i)
			}
			continue
		}
		rate, found := rates[s.stratum(i)]
		if !found {
			return Standardised{}, fault.Input("disease: there is no rate for stratum %q of %s; add it, with the same spelling", s.stratum(i), fault.Record(s.IDs, i))
		}
		if !(rate >= 0) || math.IsInf(rate, 1) {
			return Standardised{}, fault.Input("disease: the rate of stratum %q is %v; it must be finite and not negative", s.stratum(i), rate)
		}
		result.Rates[s.stratum(i)] = rate
		result.Population[area] += population
		result.Expected[area] += population * rate
	}
	for _, i := range unpeopled {
		if result.Population[areas[i]] == 0 {
			return Standardised{}, fault.Input("disease: %s has cases but its Population is 0; correct it, merge the area with a neighbour, or make its count NaN", fault.Record(s.IDs, i))
		}
	}
	if unpeopled != nil {
		result.Warnings = append(result.Warnings, fmt.Sprintf("rows with cases but no population: %d, the first %s; their cases are kept", len(unpeopled), fault.Record(s.IDs, unpeopled[0])))
	}
	result.setCases(totals, missing, listed)
	return result, nil
}

// setCases records each area's total, which is missing if any part of it is.
func (r *Standardised) setCases(totals []countRange, missing, listed []bool) {
	var partial []int
	for area := range totals {
		if missing[area] {
			totals[area] = missingCount
			if listed[area] {
				partial = append(partial, area)
			}
		}
	}
	var censored []geo.Censored
	r.Cases, censored = asResponse(totals)
	for _, in := range censored {
		r.Censored = append(r.Censored, geo.Censored(in))
	}
	if partial != nil {
		r.Warnings = append(r.Warnings, fmt.Sprintf("areas with counts for only some strata: %d, the first %q; their totals are missing", len(partial), r.IDs[partial[0]]))
	}
}

// areas returns the index of each row's area, and the areas' ids.
func (s Standardisation) areas() (areas []int, ids []string, err error) {
	areas = make([]int, len(s.Population))
	index := map[string]int{}
	for i := range areas {
		if s.IDs == nil {
			areas[i] = i
			continue
		}
		area, seen := index[s.IDs[i]]
		if seen && s.Strata == nil {
			return nil, nil, fault.Input("disease: %s repeats an id; give Strata, or one row an area", fault.Record(s.IDs, i))
		}
		if !seen {
			area = len(ids)
			index[s.IDs[i]], ids = area, append(ids, s.IDs[i])
		}
		areas[i] = area
	}
	return areas, ids, nil
}
