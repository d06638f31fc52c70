package gp_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/mcmc"
)

func withNeighbours(m gp.Marginal, neighbours int) gp.Marginal {
	m.Neighbours = neighbours
	return m
}

// drawnAt returns a model of data simulated at the sites, with a nugget of 0.1.
func drawnAt(sites geo.Sites, kernel gp.Kernel, neighbours int) gp.Marginal {
	draw := orPanic(gp.Simulation{Sites: sites, Kernel: kernel, Nugget: 0.1, Neighbours: neighbours, Seed: 1}.Draw(context.Background()))
	return gp.Marginal{Sites: sites, Y: draw.RawRowView(0)}
}

func TestAllNeighboursGiveTheExactFit(t *testing.T) {
	const n = 60
	survey, known := simulatedSurvey(n, 0.1).model(), gp.Exponential{Variance: 1, Range: 0.3}
	with := func(m gp.Marginal, kernel gp.Kernel) gp.Marginal {
		m.Kernel = kernel
		return m
	}
	bare := simulatedSurvey(n, 0).model()
	bare.NoNugget = true
	for name, m := range map[string]gp.Marginal{
		"exponential": survey,
		"known":       with(survey, known),
		"gaps":        withGaps(survey),
		"no nugget":   bare,
		"Matérn":      with(survey, gp.Matern{Smoothness: 1.5}),
		"Gaussian":    with(survey, gp.Gaussian{}),
		"power":       with(survey, gp.PoweredExponential{}),
		"anisotropic": with(survey, gp.Anisotropic{}),
		"sum":         with(survey, gp.Sum{gp.Exponential{Range: 0.05}, gp.Anisotropic{Kernel: gp.Gaussian{}, Angle: 40}}),
		"spherical":   with(survey, gp.Spherical{}),
		"a user's":    with(survey, cauchyKernel{rangePrior: mcmc.LogNormal{SDLog: 1}}),
		"space-time":  with(drawnAt(sitesInBox(n, 1, 1, 50), gp.SpaceTime{Space: known, Time: gp.Exponential{Range: 30}}, 0), gp.SpaceTime{}),
		"repeats":     drawnAt(orPanic(survey.Sites.Select(slices.Repeat(sequenceTo(n/3), 3))), known, 0),
		"date line":   drawnAt(sitesOnDateLine(n), gp.Exponential{Variance: 1, Range: 30}, 0),
	} {
		for _, method := range []gp.Method{gp.ML, gp.REML} {
			options := gp.FitOptions{Method: method}
			exact, got := fitted(t, m, options), fitted(t, withNeighbours(m, n-1), options)
			if a, b := got.Summary().LogLikelihood, exact.Summary().LogLikelihood; !(math.Abs(a-b) < 1e-4) || !got.Summary().Converged {
				t.Errorf("%s, %v: got\n%v\nwant\n%v", name, method, got.Summary(), exact.Summary())
			}
			expectMention(t, got.Summary().Notes, "Vecchia")
			held := exact.Marginal()
			want, same := fitted(t, held, options), fitted(t, withNeighbours(held, n), options)
			expectRelative(t, name+" log-likelihood", same.Summary().LogLikelihood, want.Summary().LogLikelihood, 1e-9)
			expectRelative(t, name+" intercept", estimateOf(same, "intercept").Value, estimateOf(want, "intercept").Value, 1e-8)
			expectRelative(t, name+" standard error", estimateOf(same, "intercept").SE, estimateOf(want, "intercept").SE, 1e-8)
		}
	}
}

// The information between log parameters is ½ tr(Σ⁻¹ Σ′ Σ⁻¹ Σ′).
func TestNearestStandardErrorsAreFishers(t *testing.T) {
	s := simulatedSurvey(80, 0.2)
	fit, names := fitted(t, withNeighbours(s.model(), 79), gp.FitOptions{}), []string{"variance", "range", "nugget"}
	sigma := func(moved string, step float64) *mat.Dense {
		theta := map[string]float64{moved: step}
		for _, name := range names {
			theta[name] = estimateOf(fit, name).Value * math.Exp(theta[name])
		}
		return newTextbook(s, s.model()).sigma(theta["variance"], theta["range"], theta["nugget"])
	}
	var slopes []*mat.Dense
	for _, name := range names {
		slope := sigma(name, 1e-5)
		slope.Sub(slope, sigma(name, -1e-5))
		slope.Scale(1/2e-5, slope)
		slopes = append(slopes, matrixProduct(matrixInverse(sigma("", 0)), slope))
	}
	information := mat.NewDense(3, 3, nil)
	information.Apply(func(i, j int, _ float64) float64 { return mat.Trace(matrixProduct(slopes[i], slopes[j])) / 2 }, information)
	for k, name := range names {
		e := estimateOf(fit, name)
		expectRelative(t, name, e.SE, e.Value*math.Sqrt(matrixInverse(information).At(k, k)), 1e-4)
	}
}

func TestFewNeighboursComeClose(t *testing.T) {
	for name, m := range map[string]gp.Marginal{"forest": forestModel(t), "Meuse": meuseModel(t)} {
		exact, got := fitted(t, m, gp.FitOptions{}), fitted(t, withNeighbours(m, 30), gp.FitOptions{})
		for _, want := range exact.Summary().Estimates {
			if e := estimateOf(got, want.Name); !(math.Abs(e.Value-want.Value) < 0.2*want.SE) {
				t.Errorf("%s: got %+v, want %+v", name, e, want)
			}
		}
	}
}

// So many sites are beyond an exact fit, and start from a sample of the terms.
func TestNearestFitRecoversAnisotropy(t *testing.T) {
	m := drawnAt(sitesInBox(10_500, 100, 100), gp.Anisotropic{Kernel: gp.Exponential{Variance: 2, Range: 8}, Angle: 60, Ratio: 0.2}, 20)
	m.Kernel, m.Neighbours = gp.Anisotropic{}, 12
	fit := fitted(t, m, gp.FitOptions{Workers: 1})
	for name, truth := range map[string]float64{"intercept": 0, "variance": 2, "range": 8, "angle": 60, "ratio": 0.2, "nugget": 0.1} {
		if e := estimateOf(fit, name); !(math.Abs(e.Value-truth) < 3.5*e.SE) || len(fit.Warnings()) > 0 {
			t.Errorf("%s is truly %g:\n%v", name, truth, fit.Summary())
		}
	}
}

func TestNearestFitIgnoresWorkersAndUnits(t *testing.T) {
	var x, y []float64
	for k := range 1200 {
		x, y = append(x, float64(k%40)), append(y, float64(k/40))
	}
	m := withNeighbours(drawnAt(orPanic(geo.NewSites(x, y)), gp.Exponential{Variance: 1, Range: 4}, 0), 8)
	want := fitted(t, m, gp.FitOptions{Workers: 1})
	if got := fitted(t, m, gp.FitOptions{Workers: 3}); !slices.Equal(got.Summary().Estimates, want.Summary().Estimates) {
		t.Errorf("the workers matter:\n%v\n%v", got.Summary(), want.Summary())
	}
	toMetres := func(km float64) float64 { return 4e6 + 1000*km }
	m.Sites, m.Y = orPanic(geo.NewSites(mapped(x, toMetres), mapped(y, toMetres))), mapped(m.Y, func(y float64) float64 { return 1e6 * y })
	got := fitted(t, m, gp.FitOptions{})
	for name, factor := range map[string]float64{"intercept": 1e6, "variance": 1e12, "range": 1e3, "nugget": 1e12} {
		expectRelative(t, name, estimateOf(got, name).Value, factor*estimateOf(want, name).Value, 1e-4)
	}
}

func TestAllNeighboursGiveTheExactProfileAndPosterior(t *testing.T) {
	m := withGaps(simulatedSurvey(30, 0.1).model())
	all := withNeighbours(m, 30)
	profile := func(m gp.Marginal) float64 {
		return orPanic(fitted(t, m, gp.FitOptions{}).ProfileAt(t.Context(), "range", []float64{0.5}))[0]
	}
	expectRelative(t, "profile", profile(all), profile(m), 1e-6)

	// One seed gives the same chain, until rounding turns a decision.
	options := mcmc.Options{Seed: 1, Chains: 1, Warmup: 10, Draws: 20}
	got, want := orPanic(all.Sample(t.Context(), options)), orPanic(m.Sample(t.Context(), options))
	if !mat.EqualApprox(got.Draws(), want.Draws(), 1e-3) {
		t.Errorf("got\n%v\nwant\n%v", got.Summary(), want.Summary())
	}
	if !mat.EqualApprox(orPanic(got.LogLikelihood(t.Context())), orPanic(want.LogLikelihood(t.Context())), 1e-3) {
		t.Error("the leave-one-out densities differ")
	}
	expectMention(t, got.Summary().Notes, "Vecchia")
}

func TestNearestSimulationHasItsCovariance(t *testing.T) {
	const draws = 20_000
	sites, kernel := orPanic(sitesInBox(12, 1, 1).Select(append(sequenceTo(12), 0))), gp.Exponential{Variance: 2, Range: 0.4}
	s := gp.Simulation{Sites: sites, Kernel: kernel, Nugget: 0.5, Neighbours: 11, Draws: draws, Workers: 1}
	values, want := orPanic(s.Draw(t.Context())), kernelMatrix(kernel, sites)
	for i := range sites.Len() {
		want.SetSym(i, i, want.At(i, i)+0.5)
	}
	var got mat.SymDense
	var gap mat.Dense
	stat.CovarianceMatrix(&got, values, nil)
	if gap.Sub(&got, want); max(mat.Max(&gap), -mat.Min(&gap)) > 4*2.5*math.Sqrt(2.0/draws) {
		t.Errorf("the covariances are off by\n%.2f", mat.Formatted(&gap))
	}
	if s.Workers = 3; !mat.Equal(values, orPanic(s.Draw(t.Context()))) {
		t.Error("the draws depend on the workers")
	}
}

func TestNearestFitsLoadWithTheirNeighboursOnly(t *testing.T) {
	m := withNeighbours(modelToSave(40), 5)
	fit, posterior := fitted(t, m, gp.FitOptions{}), orPanic(m.Sample(t.Context(), mcmc.Options{Warmup: 5, Draws: 5}))
	fitPath, posteriorPath := savecheck.Path(t, fit), savecheck.Path(t, posterior)
	if loaded := orPanic(m.LoadFit(fitPath)); loaded.Summary().String() != fit.Summary().String() || loaded.Marginal().Neighbours != 5 {
		t.Errorf("loaded\n%v", loaded.Summary())
	}
	if !mat.Equal(orPanic(m.LoadPosterior(posteriorPath)).Draws(), posterior.Draws()) {
		t.Error("the loaded draws differ")
	}
	for _, m.Neighbours = range []int{0, 6} {
		_, err := m.LoadFit(fitPath)
		savecheck.Refused(t, err, gp.ErrInput, "Neighbours")
		_, err = m.LoadPosterior(posteriorPath)
		savecheck.Refused(t, err, gp.ErrInput, "Neighbours")
	}
}

func TestNeighboursAreChecked(t *testing.T) {
	s := simulatedSurvey(30, 0.1)
	m := withNeighbours(s.model(), 5)
	refused := func(m gp.Marginal, kind error, phrase string) {
		t.Helper()
		_, err := m.Fit(t.Context(), gp.FitOptions{})
		wantRefusal(t, err, kind, phrase)
		_, err = m.Sample(t.Context(), mcmc.Options{})
		wantRefusal(t, err, kind, phrase)
	}
	refused(withNeighbours(m, -1), gp.ErrInput, "Marginal.Neighbours is -1")
	refused(gp.Marginal{Sites: sitesInBox(2000, 1, 1), Y: whiteNoise(2000, 1), Neighbours: 1500}, gp.ErrTooLarge, "the most is 1000")
	blocks, repeats, smooth := m, m, m
	blocks.Loadings = glm.LoadingsOf(sequenceTo(30))
	refused(blocks, gp.ErrInput, "Loadings")
	repeats.Sites, repeats.NoNugget = orPanic(m.Sites.Select(append(sequenceTo(29), 4))), true
	refused(repeats, gp.ErrInput, "30")
	smooth.Kernel, smooth.NoNugget = gp.Gaussian{Variance: 1, Range: 1e4}, true
	refused(smooth, gp.ErrNumerical, "allow a nugget")
	_, err := gp.Hierarchical(m).Sample(t.Context(), mcmc.Options{})
	wantRefusal(t, err, gp.ErrInput, "Marginal.Sample")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := m.Fit(ctx, gp.FitOptions{Progress: func(evaluations int, _ float64) {
		if evaluations > 20 {
			cancel()
		}
	}}); !errors.Is(err, context.Canceled) {
		t.Errorf("an interrupted fit gave %v", err)
	}
}

func TestNearestFitOfNoiseWarns(t *testing.T) {
	m := gp.Marginal{Sites: sitesInBox(400, 1, 1), Y: whiteNoise(400, 1), Neighbours: 10}
	expectMention(t, fitted(t, m, gp.FitOptions{}).Warnings(), "all nugget")
}
