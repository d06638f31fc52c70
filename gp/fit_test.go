package gp_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/internal/testfiles"
)

func TestFitMatchesGeoR(t *testing.T) {
	type reference struct {
		Method                                      string
		Beta                                        []float64
		Smoothness, Variance, Range, Nugget, LogLik float64
	}
	file := testfiles.Reference[struct {
		Meuse   []reference `json:"likelihood_fits_sqrt_dist"`
		Liberia reference   `json:"liberia_empirical_logit_linear_trend_in_x_km_y_km"`
	}](t, "kriging.json")
	check := func(m gp.Marginal, want reference) {
		m.Kernel = gp.Matern{Smoothness: want.Smoothness}
		fit := fitted(t, m, gp.FitOptions{Method: map[string]gp.Method{"ML": gp.ML, "REML": gp.REML}[want.Method]})
		s := fit.Summary()
		if math.Abs(s.LogLikelihood-want.LogLik) > 1e-6 || !s.Converged || len(s.Warnings) > 0 {
			t.Errorf("want log-likelihood %v and no doubts, got\n%v", want.LogLik, s)
		}
		expectRelative(t, "AIC", s.AIC, 2*float64(len(want.Beta)+3)-2*want.LogLik, 1e-7)
		for j, beta := range want.Beta {
			expectRelative(t, s.Estimates[j].Name, s.Estimates[j].Value, beta, 1e-3)
		}
		for name, value := range map[string]float64{"variance": want.Variance, "range": want.Range, "nugget": want.Nugget} {
			expectRelative(t, name, estimateOf(fit, name).Value, value, 1e-3)
		}
	}
	if len(file.Meuse) != 3 {
		t.Fatalf("the reference has %d fits of the Meuse data", len(file.Meuse))
	}
	for _, want := range file.Meuse {
		check(meuseModel(t), want)
	}
	column := externalColumns(t, "liberia.csv")
	logits := column("positive")
	for i, tested := range column("tested") {
		logits[i] = math.Log((logits[i] + 0.5) / (tested - logits[i] + 0.5))
	}
	check(gp.Marginal{Sites: orPanic(geo.NewSites(column("x_km"), column("y_km"))), Y: logits,
		Design: orPanic(glm.NewDesign(glm.Covariate("x", column("x_km")), glm.Covariate("y", column("y_km"))))}, file.Liberia)
}

func TestFitMatchesTextbookFormulas(t *testing.T) {
	points, fine := simulatedSurvey(80, 0.2), simulatedSurvey(260, 0)
	repeated := simulatedSurvey(60, 0.2)
	copy(repeated.east[50:], repeated.east)
	copy(repeated.north[50:], repeated.north)
	for _, c := range []struct {
		name   string
		survey survey
		model  gp.Marginal
		method gp.Method
	}{
		{"points", points, points.model(), gp.REML},
		{"offset, gap and known errors", repeated, withGaps(repeated.model()), gp.ML},
		{"repeated sites", repeated, repeated.model(), gp.ML},
		{"blocks and points", fine, fine.inBlocks(6, 20), gp.REML},
	} {
		t.Run(c.name, func(t *testing.T) {
			fit, book := fitted(t, c.model, gp.FitOptions{Method: c.method, Level: 0.9}), newTextbook(c.survey, c.model)
			estimates := fit.Summary().Estimates
			theta := []float64{estimates[2].Value, estimates[3].Value, estimates[4].Value}
			if theta[2] == 0 || len(fit.Warnings()) > 0 {
				t.Fatalf("the check needs a peak inside the bounds, got\n%v", fit.Summary())
			}
			value, beta, covariance := book.likelihood(c.method, theta[0], theta[1], theta[2])
			expectRelative(t, "log-likelihood", fit.Summary().LogLikelihood, value, 1e-10)
			if !mat.EqualApprox(fit.CoefficientCovariance(), covariance, 1e-8) {
				t.Errorf("the coefficients' covariance is %v, want %v", fit.CoefficientCovariance(), covariance)
			}
			for j, e := range estimates[:2] {
				expectRelative(t, e.Name, e.Value, beta.At(j, 0), 1e-8)
				expectRelative(t, e.Name+"'s upper limit", e.Upper, beta.At(j, 0)+1.6448536270*math.Sqrt(covariance.At(j, j)), 1e-8)
			}
			loss := func(u []float64) float64 {
				value, _, _ := book.likelihood(c.method, math.Exp(u[0]), math.Exp(u[1]), math.Exp(u[2]))
				return -value
			}
			var hessian mat.SymDense
			fd.Hessian(&hessian, loss, mapped(theta, math.Log), &fd.Settings{Formula: fd.Central, Step: 1e-3})
			spread := matrixInverse(&hessian)
			gradient := mat.NewVecDense(3, fd.Gradient(nil, loss, mapped(theta, math.Log), &fd.Settings{Formula: fd.Central}))
			if gain := mat.Inner(gradient, spread, gradient) / 2; !(gain >= 0 && gain < 1e-6) {
				t.Errorf("a Newton step would gain %g", gain)
			}
			for k, e := range estimates[2:5] {
				expectRelative(t, e.Name+"'s standard error", e.SE, e.Value*math.Sqrt(spread.At(k, k)), 5e-3)
			}
			contrast := mat.NewVecDense(3, []float64{1, -1, 0})
			expectRelative(t, "the microergodic standard error", estimates[5].SE, theta[0]/theta[1]*math.Sqrt(mat.Inner(contrast, spread, contrast)), 5e-3)
		})
	}
}

func TestFittedModelIsKnownAtTheEstimates(t *testing.T) {
	m := withGaps(simulatedSurvey(60, 0.5).model())
	m.Kernel = gp.Matern{Smoothness: 1.5}
	fit := fitted(t, m, gp.FitOptions{})
	known := fit.Marginal()
	again := fitted(t, known, gp.FitOptions{})
	expectRelative(t, "log-likelihood", again.Summary().LogLikelihood, fit.Summary().LogLikelihood, 1e-12)
	expectRelative(t, "the fall in AIC", fit.Summary().AIC-again.Summary().AIC, 6, 1e-9)
	if e := estimateOf(again, "range"); e.SE != 0 || e.Value != known.Kernel.(gp.Matern).Range {
		t.Errorf("a known range gives %+v", e)
	}
	if m.Y[0], known.Y[0] = -99, -99; fit.Marginal().Y[0] == -99 {
		t.Error("the fit shares its response with the caller")
	}
}

func TestProfileLikelihood(t *testing.T) {
	s := simulatedSurvey(50, 0.2)
	fit, book := fitted(t, s.model(), gp.FitOptions{}), newTextbook(s, s.model())
	for k, name := range []string{"variance", "range", "nugget"} {
		held := 1.5 * estimateOf(fit, name).Value
		best := orPanic(optimize.Minimize(optimize.Problem{Func: func(u []float64) float64 {
			theta := mapped(u, math.Exp)
			theta[k] = held
			value, _, _ := book.likelihood(gp.ML, theta[0], theta[1], theta[2])
			return -value
		}}, []float64{0, -1.5, -1.5}, &optimize.Settings{FuncEvaluations: 200}, &optimize.NelderMead{SimplexSize: 0.5}))
		expectRelative(t, name+"'s profile", orPanic(fit.ProfileAt(t.Context(), name, []float64{held}))[0], -best.F, 1e-6)

		profile, err := fit.Profile(t.Context(), name)
		lower, upper := profile.Lower, profile.Upper
		if value := estimateOf(fit, name).Value; err != nil || !(lower < value && value < upper) {
			t.Fatalf("%s is %g, in %g to %g: %v", name, value, lower, upper, err)
		}
		for k, point := range profile.Points {
			inside := 2*(fit.Summary().LogLikelihood-point.LogLikelihood) < 3.85
			if k > 0 && point.Value <= profile.Points[k-1].Value || inside != (lower <= point.Value && point.Value <= upper) {
				t.Errorf("point %d does not belong on the profile %v", k, profile)
			}
		}
		for _, limit := range []float64{lower, upper} {
			deviance := 2 * (fit.Summary().LogLikelihood - orPanic(fit.ProfileAt(t.Context(), name, []float64{max(limit, 1e-9)}))[0])
			if limit == 0 && deviance > 3.8415 || limit > 0 && math.Abs(deviance-3.8415) > 1e-3 {
				t.Errorf("the deviance at %s = %g is %g", name, limit, deviance)
			}
		}
	}
	for name, value := range map[string]float64{"intercept": 1, "range": -1, "nugget": math.NaN(), "variance": 0} {
		if _, err := fit.ProfileAt(t.Context(), name, []float64{value}); !errors.Is(err, gp.ErrInput) {
			t.Errorf("the profile of %s at %g gives %v", name, value, err)
		}
	}
}

// Any fit must be at least as likely as the truth, and as the same kernel with less freedom.
func TestFitOfRicherKernels(t *testing.T) {
	for name, c := range map[string]struct{ truth, free gp.Kernel }{
		"Matern":      {gp.Matern{Variance: 1, Range: 0.1, Smoothness: 1.7}, gp.Matern{}},
		"Spherical":   {gp.Spherical{Variance: 1, Range: 0.4}, gp.Spherical{}},
		"Gaussian":    {gp.Gaussian{Variance: 1, Range: 0.2}, gp.Gaussian{}},
		"Powered":     {gp.PoweredExponential{Variance: 1, Range: 0.2, Power: 1.5}, gp.PoweredExponential{}},
		"Anisotropic": {gp.Anisotropic{Kernel: gp.Exponential{Variance: 1, Range: 0.5}, Angle: 160, Ratio: 0.15}, gp.Anisotropic{}},
		"Sum":         {gp.Sum{gp.Gaussian{Variance: 1, Range: 0.08}, gp.Gaussian{Variance: 2, Range: 0.5}}, gp.Sum{gp.Gaussian{}, gp.Gaussian{}}},
	} {
		rng := stream.New(2)
		s := surveyLayout(rng, 120)
		m := s.simulate(rng, s.kernelMatrix(c.truth), 2, 0.5, 0.05).model()
		m.Kernel = c.free
		fit := fitted(t, m, gp.FitOptions{})
		m.Kernel = c.truth
		gain := fit.Summary().LogLikelihood - fitted(t, m, gp.FitOptions{}).Summary().LogLikelihood
		if !(gain > 0 && gain < 8) || !fit.Summary().Converged {
			t.Errorf("%s: the fit gains %g over the truth:\n%v", name, gain, fit.Summary())
		}
		if angle, found := fit.Summary().Lookup("angle"); found && (math.Abs(angle.Value-160) > 3*angle.SE || angle.Value != fit.Marginal().Kernel.(gp.Anisotropic).Angle) {
			t.Errorf("the angle is %+v, want 160", angle)
		}
	}
}
