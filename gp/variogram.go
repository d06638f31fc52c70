package gp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/regress"
)

const (
	defaultVariogramBins = 15
	maxVariogramBins     = 2000 // over all directions
	maxPermutations      = 10_000
)

// Variogram asks for the empirical semivariogram of the least-squares residuals
// r of Y on Design: half the mean of (rᵢ − rⱼ)² over the pairs of records in
// each bin of distance. Only Sites and Y are required.
type Variogram struct {
	// Sites has one site a record.
	Sites geo.Sites
	// Y is the response. Records where it is NaN are left out.
	Y []float64
	// Design is the trend to remove. The zero value is a constant.
	Design glm.Design
	// Cutoff is the longest distance. Zero means a third of the diagonal of the
	// sites' bounding box.
	Cutoff float64
	// Width is that of a bin, which includes its upper edge. Zero means Cutoff/15.
	Width float64
	// Robust asks for the estimator of Cressie and Hawkins, which resists
	// outliers: ½ (mean |rᵢ − rⱼ|^½)⁴ / (0.457 + 0.494/pairs).
	Robust bool
	// Directions, in degrees clockwise from north, get a variogram each, from
	// the pairs within Tolerance degrees of them. Nil takes all pairs together.
	Directions []float64
	// Tolerance is by default 90 over the number of directions, or 22.5 for one.
	Tolerance float64
	// Permutations, such as 999, asks for an envelope: the range of each bin when
	// the residuals are shuffled over the sites, which destroys any correlation.
	Permutations int
	// Level is the coverage of the envelope in each bin. Zero means 0.95.
	Level float64
	// MaxPairs is about the most pairs to examine; beyond it a random share is
	// taken, with a warning. Zero means 100 million, or with more than 40
	// Permutations, 4,000 million over their number.
	MaxPairs int
	// Seed fixes the permutations and any share of pairs.
	Seed uint64
	// Workers is the most goroutines to use. Zero means every core.
	Workers int
}

// EmpiricalVariogram is the result of [Variogram.Estimate].
type EmpiricalVariogram struct {
	// Bins are those with pairs, by direction and then by distance. Pairs of
	// records at one site, which show the nugget, have their own bin at distance 0.
	Bins []VariogramBin
	// Cutoff and Width are the values used, and Directions those asked for.
	Cutoff, Width float64
	Directions    []float64
	// Level is the coverage of the envelope, or 0 if there is none.
	Level float64
	// PValue tests for no spatial correlation in all bins at once, by the sum of
	// squares of their standardised departures from the permutations' mean. It
	// is NaN without Permutations.
	PValue float64
	// Share is the fraction of pairs that was examined: 1 unless MaxPairs was passed.
	Share    float64
	Warnings []string

	domain Domain
}

// VariogramBin is one point of an empirical variogram.
type VariogramBin struct {
	// Direction is one of the Directions, or 0 if there are none.
	Direction float64
	// Distance is the mean over the Pairs.
	Distance, Semivariance float64
	Pairs                  int
	// Lower and Upper are the envelope, or NaN.
	Lower, Upper float64
}

// Estimate computes the variogram. Time grows with the pairs examined, and
// memory only with the records.
func (v Variogram) Estimate(ctx context.Context) (*EmpiricalVariogram, error) {
	if err := v.checkOptions(); err != nil {
		return nil, err
	}
	sites, trend, residuals, err := v.detrend()
	if err != nil {
		return nil, err
	}
	spread := floats.Norm(residuals, 2) / math.Sqrt(float64(len(residuals)))
	e := &EmpiricalVariogram{Directions: slices.Clone(v.Directions), PValue: math.NaN(), domain: newDomain(sites, spread)}
	if e.domain.Extent == 0 {
		return nil, fault.Input("gp: all records of the Variogram are at one site; give at least two sites")
	}
	e.Cutoff = cmp.Or(v.Cutoff, e.domain.Extent/3)
	e.Width = cmp.Or(v.Width, e.Cutoff/defaultVariogramBins)
	binning, err := v.newBinning(e)
	if err != nil {
		return nil, err
	}
	budget := cmp.Or(float64(v.MaxPairs), min(1e8, 4e9/float64(v.Permutations)))
	pairs := newNearPairs(sites, min(binning.cutoff, e.domain.Extent), budget, v.Seed)
	if e.Share = pairs.share; e.Share < 1 {
		e.Warnings = append(e.Warnings, fmt.Sprintf("the variogram uses a random %.2g%% of the pairs; raise MaxPairs or lower Cutoff to use more", 100*e.Share))
	}
	totals, err := binning.tally(ctx, pairs, [][]float64{residuals}, v.Workers)
	if err != nil {
		return nil, err
	}
	filled := e.collect(binning, totals)
	if len(filled) == 0 {
		return nil, fault.Input("gp: no pair of sites lies within the Cutoff of %g and any Directions, and sites are typically %.3g apart; raise Cutoff or Tolerance", e.Cutoff, e.domain.Spacing)
	}
	if spread == 0 {
		e.Warnings = append(e.Warnings, "the response does not vary about its trend, so the variogram is zero")
	}
	if v.Permutations > 0 {
		if err := v.addEnvelope(ctx, e, permutationTest{binning, pairs, filled, trend, residuals}); err != nil {
			return nil, err
		}
	}
	return e, nil
}

func (v Variogram) checkOptions() error {
	usable := func(x float64) bool { return x >= 0 && x <= math.MaxFloat64 }
	switch {
	case !usable(v.Cutoff) || !usable(v.Width):
		return fault.Input("gp: Variogram has Cutoff %g and Width %g; give positive distances, or 0 for the defaults", v.Cutoff, v.Width)
	case !(v.Tolerance >= 0 && v.Tolerance <= 90):
		return fault.Input("gp: Variogram.Tolerance is %g; give an angle from 0 to 90 degrees", v.Tolerance)
	case !(v.Level >= 0 && v.Level < 1):
		return fault.Input("gp: Variogram.Level is %g; give a coverage between 0 and 1, such as 0.95", v.Level)
	case v.MaxPairs < 0:
		return fault.Input("gp: Variogram.MaxPairs is %d; give a positive number, or 0 for the default", v.MaxPairs)
	case v.Permutations < 0 || v.Permutations > maxPermutations:
		return fault.Input("gp: Variogram.Permutations is %d; give from 0 to %d", v.Permutations, maxPermutations)
	case v.Permutations > 0 && v.envelopeRank() < 1:
		return fault.Input("gp: %d Permutations are too few for an envelope at level %g; give more, such as 999", v.Permutations, v.level())
	}
	for i, direction := range v.Directions {
		if !usable(math.Abs(direction)) || slices.Contains(v.Directions[:i], direction) {
			return fault.Input("gp: Variogram.Directions has %g in place %d; give distinct, finite angles in degrees", direction, i+1)
		}
	}
	return nil
}

// detrend returns the observed records' sites, an orthonormal basis of their design, and their residuals.
func (v Variogram) detrend() (sites geo.Sites, trend [][]float64, residuals []float64, err error) {
	if v.Sites.Len() != len(v.Y) {
		return sites, nil, nil, fault.Input("gp: Variogram has %d Sites for %d values of Y; give one site a record", v.Sites.Len(), len(v.Y))
	}
	observed := make([]bool, len(v.Y))
	var rows []int
	for i, y := range v.Y {
		if math.Abs(y) > 1e60 { // a fit squares the squares
			return sites, nil, nil, fault.Input("gp: Variogram.Y is %g in row %d; give a finite value, or NaN if it is missing", y, i+1)
		}
		if observed[i] = !math.IsNaN(y); observed[i] {
			rows, residuals = append(rows, i), append(residuals, y)
		}
	}
	if columns := len(v.Design.Names()); len(rows) <= columns {
		return sites, nil, nil, fault.Input("gp: Variogram has %d observed records for a trend with %d terms; give more records than terms", len(rows), columns)
	}
	x, err := v.Design.Matrix(len(v.Y))
	if err != nil {
		return sites, nil, nil, err
	}
	if err := regress.CheckRank(x, v.Design.Names(), observed); err != nil {
		return sites, nil, nil, fmt.Errorf("gp: %w", err)
	}
	trend = regress.Columns(x, observed)
	regress.Orthonormalise(trend)
	size := floats.Norm(residuals, 2)
	removeTrend(residuals, trend)
	removeTrend(residuals, trend) // what rounding left
	if floats.Norm(residuals, 2) < 1e-14*size {
		clear(residuals)
	}
	sites, err = v.Sites.Select(rows)
	return sites, trend, residuals, err
}

func removeTrend(values []float64, orthonormal [][]float64) {
	for _, column := range orthonormal {
		floats.AddScaled(values, -floats.Dot(column, values), column)
	}
}

// collect sets the bins from the totals of the data, and returns their places among all bins.
func (e *EmpiricalVariogram) collect(b pairBinning, totals binTotals) (filled []int) {
	for k, count := range totals.pairs {
		if count == 0 {
			continue
		}
		bin := VariogramBin{Distance: totals.distance[k] / float64(count), Semivariance: b.semivariance(totals, k, 0),
			Pairs: count, Lower: math.NaN(), Upper: math.NaN()}
		if len(e.Directions) > 0 {
			bin.Direction = e.Directions[k/b.bins]
		}
		e.Bins, filled = append(e.Bins, bin), append(filled, k)
	}
	return filled
}
