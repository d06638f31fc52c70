package gp_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/mcmc"
)

func (want referenceCurve) check(t *testing.T, name string, fit *gp.VariogramFit) {
	t.Helper()
	got := []float64{fit.Nugget, fit.Parameters["variance"], fit.Parameters["range"]}
	close := func(a, b float64) bool { return scalar.EqualWithinRel(a, b, 0.01) }
	if !floats.EqualFunc(got, []float64{want.Nugget, want.Variance, want.Range}, close) || fit.Warnings != nil ||
		want.Squares > 0 && (fit.SumOfSquares > want.Squares*(1+1e-8) || !close(fit.SumOfSquares, want.Squares)) {
		t.Errorf("%s: got %+v, want %+v", name, fit, want)
	}
}

func housePriceVariogram(t *testing.T, distanceUnit, valueUnit float64) *gp.EmpiricalVariogram {
	v, _ := logVariogram(testfiles.Public("baltimore.csv"), "PRICE")
	axes := covmat.FromSites(v.Sites).Axes
	floats.Scale(distanceUnit, axes[0])
	floats.Scale(distanceUnit, axes[1])
	floats.Scale(valueUnit, v.Y)
	v.Sites, v.Cutoff, v.Width = orPanic(geo.NewSites(axes[:2]...)), 60*distanceUnit, 5*distanceUnit
	return orPanic(v.Estimate(t.Context()))
}

func TestVariogramFitMatchesGstat(t *testing.T) {
	answers := gstatAnswers(t).Fits
	for name, model := range map[string]gp.VariogramModel{
		"exponential": {},
		"spherical":   {Kernel: gp.Spherical{}, Weighting: gp.PairsOnly},
		"gaussian":    {Kernel: gp.Gaussian{}, Weighting: gp.EqualWeights},
		"matern":      {Kernel: gp.Matern{Smoothness: 1.3}},
	} {
		answers[name].check(t, name, orPanic(housePriceVariogram(t, 1, 1).Fit(t.Context(), model)))
	}
	want := answers["exponential"]
	referenceCurve{want.Nugget * 1e12, want.Variance * 1e12, want.Range * 1e4, 0}.check(t, "other units", orPanic(housePriceVariogram(t, 1e4, 1e6).Fit(t.Context(), gp.VariogramModel{})))
}

func TestVariogramFitMinimisesCressiesCriterion(t *testing.T) {
	e := housePriceVariogram(t, 1, 1)
	criterion := func(p [3]float64) (sum float64) {
		for _, bin := range e.Bins {
			sum += float64(bin.Pairs) * math.Pow(bin.Semivariance/(p[0]+p[1]*(1-math.Exp(-bin.Distance/p[2])))-1, 2)
		}
		return sum
	}
	fit := orPanic(e.Fit(t.Context(), gp.VariogramModel{Weighting: gp.PairsOverModelSquared}))
	best := [3]float64{fit.Nugget, fit.Parameters["variance"], fit.Parameters["range"]}
	for k := range 6 {
		moved := best
		moved[k/2] *= 0.999 + 0.002*float64(k%2)
		if criterion(moved) < criterion(best) || !scalar.EqualWithinRel(criterion(best), fit.SumOfSquares, 1e-10) {
			t.Errorf("%v gives %g, and %v gives %g", moved, criterion(moved), fit, criterion(best))
		}
	}
}

// exactVariogram returns directional bins that lie on a curve.
func exactVariogram(t *testing.T, curve func(east, north float64) float64) *gp.EmpiricalVariogram {
	e := orPanic(gp.Variogram{Sites: sitesInBox(150, 100, 100), Y: whiteNoise(150, 1), Directions: []float64{0, 60, 120}}.Estimate(t.Context()))
	for k, bin := range e.Bins {
		sin, cos := math.Sincos(bin.Direction * math.Pi / 180)
		e.Bins[k].Semivariance = curve(sin*bin.Distance, cos*bin.Distance)
	}
	return e
}

func TestVariogramFitRecoversAKnownCurve(t *testing.T) {
	for _, c := range []struct {
		model gp.VariogramModel
		curve func(east, north float64) float64
		want  map[string]float64
	}{
		{gp.VariogramModel{}, func(e, n float64) float64 { return 1 - math.Exp(-math.Hypot(e, n)/9) },
			map[string]float64{"nugget": 0, "variance": 1, "range": 9}},
		{gp.VariogramModel{Kernel: gp.Matern{}, Nugget: 0.2}, func(e, n float64) float64 { x := math.Hypot(e, n) / 5; return 1.2 - (1+x)*math.Exp(-x) },
			map[string]float64{"nugget": 0.2, "variance": 1, "range": 5, "smoothness": 1.5}},
		{gp.VariogramModel{Kernel: gp.Anisotropic{}}, func(e, n float64) float64 { return 1.3 - math.Exp(-math.Hypot(e-n, (e+n)/0.4)/math.Sqrt2/20) },
			map[string]float64{"nugget": 0.3, "variance": 1, "range": 20, "angle": 135, "ratio": 0.4}},
		{gp.VariogramModel{Kernel: gp.Sum{gp.Gaussian{}, gp.Exponential{}}, NoNugget: true},
			func(e, n float64) float64 { return 1.5 - 0.5*math.Exp(-(e*e+n*n)/25) - math.Exp(-math.Hypot(e, n)/20) },
			map[string]float64{"nugget": 0, "variance": 0.5, "range": 5, "variance_2": 1, "range_2": 20}},
		{gp.VariogramModel{Kernel: cauchyKernel{rangePrior: mcmc.Exponential{Rate: 1}}}, func(e, n float64) float64 { return 1.1 - 1/(1+(e*e+n*n)/49) },
			map[string]float64{"nugget": 0.1, "range": 7}},
	} {
		e := exactVariogram(t, c.curve)
		fit := orPanic(e.Fit(t.Context(), c.model))
		for name, want := range c.want {
			if !(math.Abs(fit.Parameters[name]-want) <= 1e-3*want) || fit.Warnings != nil {
				t.Errorf("%T: got %v with %q, want %v", c.model.Kernel, fit.Parameters, fit.Warnings, c.want)
				break
			}
		}
		if got, want := orPanic(e.Curve(fit.Kernel, fit.Nugget, 90, []float64{0, 12})), []float64{c.curve(0, 0), c.curve(12, 0)}; !floats.EqualApprox(got, want, 1e-4) {
			t.Errorf("%T: the curve is %v, want %v", c.model.Kernel, got, want)
		}
	}
}

func TestVariogramFitWarns(t *testing.T) {
	for phrase, curve := range map[string]func(e, n float64) float64{
		"flat":          func(e, n float64) float64 { return 2 - math.Hypot(e, n)/1000 },
		"half its sill": func(e, n float64) float64 { return 1 + e*e + n*n },
	} {
		if fit := orPanic(exactVariogram(t, curve).Fit(t.Context(), gp.VariogramModel{})); !strings.Contains(strings.Join(fit.Warnings, ""), phrase) {
			t.Errorf("%+v lacks the warning %q", fit, phrase)
		}
	}
}

func TestVariogramFitRefuses(t *testing.T) {
	e := housePriceVariogram(t, 1, 1)
	for phrase, model := range map[string]gp.VariogramModel{
		"no Directions":  {Kernel: gp.Anisotropic{}},
		"Nugget is -1":   {Nugget: -1},
		"set only one":   {Nugget: 1, NoNugget: true},
		"Weighting is 9": {Weighting: 9},
		"too few":        {Kernel: slices.Repeat(gp.Sum{gp.Gaussian{}}, 7)},
	} {
		_, err := e.Fit(t.Context(), model)
		wantRefusal(t, err, gp.ErrInput, phrase)
	}
	_, err := new(gp.EmpiricalVariogram).Fit(t.Context(), gp.VariogramModel{})
	wantRefusal(t, err, gp.ErrInput, "Variogram.Estimate")
	constant := orPanic(gp.Variogram{Sites: sitesInBox(30, 1, 1), Y: slices.Repeat([]float64{0.7}, 30), Permutations: 39}.Estimate(t.Context()))
	if len(constant.Warnings) != 1 || constant.PValue != 1 {
		t.Errorf("a constant gives %q and p = %g", constant.Warnings, constant.PValue)
	}
	_, err = constant.Fit(t.Context(), gp.VariogramModel{})
	wantRefusal(t, err, gp.ErrInput, "nothing to fit")
	_, err = e.Curve(gp.Matern{}, 0, 0, []float64{1})
	wantRefusal(t, err, gp.ErrInput, "not known")
	_, err = e.Curve(nil, 0, 0, []float64{-1})
	wantRefusal(t, err, gp.ErrInput, "distance 1")
}
