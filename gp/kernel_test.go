package gp_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/mcmc"
)

func wantRefusal(t *testing.T, err, kind error, phrase string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), phrase) || !strings.HasPrefix(err.Error(), "gp: ") {
		t.Errorf("got %v, want %q with %q", err, kind, phrase)
	}
}

// sitesInBox scatters sites from the origin to a corner.
func sitesInBox(n int, corner ...float64) geo.Sites {
	random, columns := stream.New(uint64(n)), make([][]float64, len(corner))
	for a, side := range corner {
		for range n {
			columns[a] = append(columns[a], side*random.Float64())
		}
	}
	return orPanic(geo.NewSites(columns...))
}

// sitesOnDateLine scatters sites over about 100 km, on both sides of longitude 180.
func sitesOnDateLine(n int) geo.Sites {
	box := covmat.FromSites(sitesInBox(n, 2, 1))
	for i := range n {
		box.Axes[0][i], box.Axes[1][i] = math.Remainder(179+box.Axes[0][i], 360), 60+box.Axes[1][i]
	}
	return orPanic(geo.NewLonLatSites(box.Axes[0], box.Axes[1]))
}

func kernelMatrix(kernel gp.Kernel, sites geo.Sites) *mat.SymDense {
	points, full := covmat.FromSites(sites), dense.New(sites.Len(), sites.Len())
	new(covmat.Filler).Cross(covmat.Function(orPanic(orPanic(gp.Bind(kernel, sites, 1)).Known())), points, points, full)
	return mat.NewSymDense(sites.Len(), full.Data)
}

// wantKernel checks a kernel against a formula in two sites' indices, and that it is positive definite.
func wantKernel(t *testing.T, kernel gp.Kernel, sites geo.Sites, tolerance float64, formula func(i, j int) float64) {
	t.Helper()
	matrix := kernelMatrix(kernel, sites)
	for i := range sites.Len() {
		for j := range i + 1 {
			if got, want := matrix.At(i, j), formula(i, j); !(math.Abs(got-want) <= tolerance) {
				t.Fatalf("%T%+[1]v: element %d, %d is %.15g, want %.15g", kernel, i, j, got, want)
			}
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(matrix, false) || eigen.Values(nil)[0] < -1e-11 {
		t.Errorf("%T%+[1]v is not positive definite", kernel)
	}
}

// cauchyKernel is written from exported names alone.
type cauchyKernel struct {
	rangePrior mcmc.Prior
	spoil      func(*gp.Parametric)
}

func (k cauchyKernel) Bind(gp.Domain) (gp.Parametric, error) {
	p := gp.Parametric{
		Parameters: []glm.Parameter{{Name: "range", Prior: k.rangePrior, Upper: math.Inf(1)}},
		At: func(theta []float64) (gp.Covariance, error) {
			reach := theta[0]
			return gp.Covariance{OfDistance: func(dst, distances []float64) {
				for i, d := range distances {
					dst[i] = 1 / (1 + d*d/(reach*reach))
				}
			}}, nil
		},
	}
	if k.spoil != nil {
		k.spoil(&p)
	}
	return p, nil
}

func TestIsotropicKernelsMatchTheirFormulas(t *testing.T) {
	cases := []struct {
		kernel  gp.Kernel
		formula func(x float64) float64 // of distance/30
	}{
		{gp.Exponential{Variance: 2, Range: 30}, func(x float64) float64 { return 2 * math.Exp(-x) }},
		{&gp.Gaussian{Variance: 2, Range: 30}, func(x float64) float64 { return 2 * math.Exp(-x*x) }},
		{gp.Spherical{Variance: 2, Range: 30}, func(x float64) float64 { x = min(x, 1); return 2 * (1 - 1.5*x + 0.5*x*x*x) }},
		{gp.PoweredExponential{Variance: 2, Range: 30, Power: 0.7}, func(x float64) float64 { return 2 * math.Exp(-math.Pow(x, 0.7)) }},
		{gp.PoweredExponential{Variance: 2, Range: 30, Power: 2}, func(x float64) float64 { return 2 * math.Exp(-x*x) }},
		{gp.Matern{Variance: 2, Range: 30, Smoothness: 0.5}, func(x float64) float64 { return 2 * math.Exp(-x) }},
		{gp.Matern{Variance: 2, Range: 30, Smoothness: 1.5}, func(x float64) float64 { return 2 * (1 + x) * math.Exp(-x) }},
		{gp.Matern{Variance: 2, Range: 30, Smoothness: 4.5}, func(x float64) float64 {
			return 2 * (1 + x + 3*x*x/7 + 2*x*x*x/21 + x*x*x*x/105) * math.Exp(-x)
		}},
		{cauchyKernel{rangePrior: mcmc.Fixed{Value: 30}}, func(x float64) float64 { return 1 / (1 + x*x) }},
		{gp.Sum{gp.Exponential{Variance: 2, Range: 3}, gp.Sum{gp.Gaussian{Variance: 1, Range: 30}, cauchyKernel{rangePrior: mcmc.Fixed{Value: 30}}}},
			func(x float64) float64 { return 2*math.Exp(-10*x) + math.Exp(-x*x) + 1/(1+x*x) }},
	}
	for _, sites := range []geo.Sites{sitesInBox(40, 100), sitesInBox(41, 100, 100), sitesInBox(42, 60, 60, 60), sitesOnDateLine(43)} {
		for _, c := range cases {
			wantKernel(t, c.kernel, sites, 1e-11, func(i, j int) float64 { return c.formula(sites.Distance(i, j) / 30) })
		}
	}
}

func TestAnisotropicStretchesAcrossItsAngle(t *testing.T) {
	for _, angle := range []float64{30, 180, -60, 400} {
		kernel := gp.Anisotropic{Kernel: gp.Exponential{Variance: 2, Range: 40}, Angle: angle, Ratio: 0.25}
		formula := func(p covmat.Points) func(i, j int) float64 {
			return func(i, j int) float64 {
				a, b := p.At(i), p.At(j)
				sin, cos := math.Sincos(angle * math.Pi / 180)
				along, across := sin*(a[0]-b[0])+cos*(a[1]-b[1]), cos*(a[0]-b[0])-sin*(a[1]-b[1])
				return 2 * math.Exp(-math.Hypot(math.Hypot(along, across/0.25), a[2]-b[2])/40)
			}
		}
		for _, sites := range []geo.Sites{sitesInBox(30, 100, 100), sitesInBox(30, 100, 100, 50)} {
			plain := formula(covmat.FromSites(sites))
			wantKernel(t, kernel, sites, 1e-12, plain)
			wantKernel(t, gp.Sum{gp.Gaussian{Variance: 1, Range: 9}, kernel}, sites, 1e-12, func(i, j int) float64 {
				return plain(i, j) + math.Exp(-math.Pow(sites.Distance(i, j)/9, 2))
			})
		}
		// On the sphere it agrees with a local map, up to the turning of north.
		sphere := sitesOnDateLine(30)
		x, y, err := sphere.Project(geo.Point{X: 180, Y: 60.5})
		wantKernel(t, kernel, sphere, 0.01, formula(covmat.FromSites(orPanic(geo.NewSites(orPanic(x, err), y)))))
	}
}

func TestSpaceTimeIsAProduct(t *testing.T) {
	space := gp.Anisotropic{Kernel: gp.Exponential{Variance: 2, Range: 40}, Angle: 90, Ratio: 0.5}
	time := gp.Sum{gp.Exponential{Range: 2}, gp.Gaussian{Variance: 3, Range: 5}}
	sites := sitesInBox(40, 100, 100, 10)
	p := covmat.FromSites(sites)
	wantKernel(t, gp.SpaceTime{Space: space, Time: time}, sites, 1e-12, func(i, j int) float64 {
		a, b := p.At(i), p.At(j)
		u := math.Abs(a[2] - b[2])
		return 2 * math.Exp(-math.Hypot(a[0]-b[0], 2*(a[1]-b[1]))/40) * (math.Exp(-u/2) + 3*math.Exp(-u*u/25)) / 4
	})
	transect := sitesInBox(40, 100, 10)
	p = covmat.FromSites(transect)
	wantKernel(t, gp.SpaceTime{Space: space.Kernel, Time: cauchyKernel{rangePrior: mcmc.Fixed{Value: 1}}}, transect, 1e-12, func(i, j int) float64 {
		a, b := p.At(i), p.At(j)
		return 2 * math.Exp(-math.Abs(a[0]-b[0])/40) / (1 + (a[1]-b[1])*(a[1]-b[1]))
	})
}

func TestSpaceTimeFitRecoversSimulatedTruth(t *testing.T) {
	places := covmat.FromSites(sitesInBox(45, 1e5, 1e5))
	var x, y, year []float64
	for k := range 45 * 8 {
		x, y, year = append(x, places.Axes[0][k%45]), append(y, places.Axes[1][k%45]), append(year, float64(2000+k/45))
	}
	sites := orPanic(geo.NewSites(x, y, year))
	truth := gp.SpaceTime{Space: gp.Exponential{Variance: 2, Range: 2e4}, Time: gp.Exponential{Range: 3}}
	values := orPanic(gp.Simulation{Sites: sites, Kernel: truth, Nugget: 0.1}.Draw(t.Context())).RawRowView(0)
	fit := fitted(t, gp.Marginal{Sites: sites, Y: values, Kernel: gp.SpaceTime{}}, gp.FitOptions{})
	for name, want := range map[string]float64{"variance": 2, "range": 2e4, "time_range": 3, "nugget": 0.1} {
		if got := estimateOf(fit, name); !(math.Abs(got.Value-want) < 3*got.SE && got.SE < want) {
			t.Errorf("got %+v, want %g", got, want)
		}
	}
}

func TestKernelsStayFiniteAtExtremeValues(t *testing.T) {
	sites := sitesInBox(5, 1e6, 1e6)
	for _, reach := range []float64{5e-324, 1e-300, 1e300} {
		for _, kernel := range []gp.Kernel{
			gp.Exponential{Variance: 1, Range: reach}, gp.Gaussian{Variance: 1, Range: reach}, gp.Spherical{Variance: 1, Range: reach},
			gp.PoweredExponential{Variance: 1, Range: reach, Power: 0.3},
			gp.Matern{Variance: 1, Range: reach, Smoothness: 2.5}, gp.Matern{Variance: 1, Range: reach, Smoothness: 0.8},
			gp.Anisotropic{Kernel: gp.Exponential{Variance: 1, Range: reach}, Angle: 10, Ratio: 1e-100},
		} {
			wantKernel(t, kernel, sites, 1e-15, func(i, j int) float64 {
				if i == j || reach > 1 {
					return 1
				}
				return 0
			})
		}
	}
}

func TestKernelParametersAndDerivedValues(t *testing.T) {
	decay := gp.OnDecay(mcmc.Uniform{Min: 0.1, Max: 1})
	for _, c := range []struct {
		kernel    gp.Kernel
		theta     []float64
		want      string
		variances []int
	}{
		{nil, []float64{6, 2}, "variance range microergodic=3", []int{0}},
		{gp.Matern{}, []float64{16, 0.01, 100}, "variance range smoothness", []int{0}},
		{gp.Matern{Smoothness: 1.5, RangePrior: decay}, []float64{16, 2, 1.5}, "variance range smoothness decay=0.5 microergodic=2", []int{0}},
		{gp.Anisotropic{Kernel: gp.PoweredExponential{}}, []float64{1, 2, 1, -700, 1}, "variance range power angle ratio", []int{0}},
		{gp.Sum{gp.Sum{gp.Gaussian{}, gp.Spherical{}}, gp.Exponential{}}, []float64{1, 1, 1, 1, 8, 2},
			"variance range variance_2 range_2 variance_3 range_3 microergodic_3=4", []int{0, 2, 4}},
		{gp.Sum{gp.Gaussian{}, cauchyKernel{rangePrior: mcmc.Exponential{Rate: 1}}}, []float64{1, 1, 1}, "variance range range_2", nil},
		{gp.SpaceTime{Time: gp.Matern{RangePrior: decay}}, []float64{6, 2, 4, 1},
			"variance range time_range time_smoothness microergodic=3 time_decay=0.25", []int{0}},
	} {
		p := orPanic(gp.Bind(c.kernel, sitesInBox(20, 1, 1, 1), 1))
		var words []string
		for _, parameter := range p.Parameters {
			words = append(words, parameter.Name)
		}
		for _, d := range p.Derived {
			words = append(words, fmt.Sprint(d.Name, "=", d.Value(c.theta)))
		}
		if got := strings.Join(words, " "); got != c.want || !slices.Equal(p.Variances, c.variances) {
			t.Errorf("got %s with variances %v, want %s", got, p.Variances, c.want)
		}
		orPanic(p.At(c.theta))
		for _, theta := range [][]float64{nil, append([]float64{-1}, c.theta[1:]...), append([]float64{math.NaN()}, c.theta[1:]...)} {
			_, err := p.At(theta)
			wantRefusal(t, err, gp.ErrInput, "")
		}
	}
}

func TestKernelPriorsFollowTheUnits(t *testing.T) {
	quantile := func(kernel gp.Kernel, sites geo.Sites, scale float64, parameter int, p float64) float64 {
		return orPanic(gp.Bind(kernel, sites, scale)).Parameters[parameter].Prior.Quantile(p)
	}
	near := func(name string, got, want float64) {
		t.Helper()
		if !(math.Abs(got/want-1) < 1e-9) {
			t.Errorf("%s is %g, want %g", name, got, want)
		}
	}
	var x, y []float64
	for k := range 31 * 41 {
		x, y = append(x, float64(k%31)), append(y, float64(k/31))
	}
	lattice, twoSD := orPanic(geo.NewSites(x, y)), math.Erfc(math.Sqrt2)/2
	near("the short range", quantile(nil, lattice, 1, 1, twoSD), 1)
	near("the long range", quantile(nil, lattice, 1, 1, 1-twoSD), 50)
	near("the median sd", math.Sqrt(quantile(nil, lattice, 1e6, 0, 0.5)), 1e6*math.Ln2)
	near("a range from its decay", quantile(gp.Gaussian{RangePrior: gp.OnDecay(mcmc.Uniform{Min: 1, Max: 5})}, lattice, 1, 1, 0.25), 0.25)

	small, large := sitesInBox(50, 1, 1, 1), sitesInBox(50, 1000, 1000, 0.01)
	near("the range in space", quantile(gp.SpaceTime{}, large, 1, 1, 0.8), 1000*quantile(gp.SpaceTime{}, small, 1, 1, 0.8))
	near("the range in time", quantile(gp.SpaceTime{}, large, 1, 2, 0.8), 0.01*quantile(gp.SpaceTime{}, small, 1, 2, 0.8))
	if got := quantile(nil, sitesInBox(1, 1, 1), 0, 1, 0.5); !(got > 0 && got < 1) {
		t.Errorf("at one site the median range is %g", got)
	}
}

func TestKernelsRefuseBadInput(t *testing.T) {
	plane, spoilt := sitesInBox(9, 1, 1), func(spoil func(*gp.Parametric)) gp.Kernel { return cauchyKernel{mcmc.Fixed{Value: 1}, spoil} }
	for phrase, kernel := range map[string]gp.Kernel{
		"Exponential.Range is -1":    gp.Exponential{Range: -1},
		"Gaussian.Variance is NaN":   gp.Gaussian{Variance: math.NaN()},
		"Spherical.Range is +Inf":    gp.Spherical{Range: math.Inf(1)},
		"both Range and RangePrior":  gp.Matern{Range: 1, RangePrior: gp.OnRange(mcmc.Exponential{Rate: 1})},
		"Matern.RangePrior":          gp.Matern{RangePrior: gp.OnRange(mcmc.Uniform{Min: -1, Max: 1})},
		"Exponential.RangePrior":     gp.Exponential{RangePrior: gp.OnDecay(mcmc.Uniform{Min: -1, Max: 1})},
		"Gaussian.VariancePrior":     gp.Gaussian{VariancePrior: glm.OnSD(mcmc.Exponential{Rate: -1})},
		"use the Gaussian kernel":    gp.Matern{Smoothness: 101},
		"at most 2":                  gp.PoweredExponential{Power: 2.1},
		"PowerPrior":                 gp.PoweredExponential{PowerPrior: mcmc.Exponential{Rate: 1}},
		"Ratio is 2":                 gp.Anisotropic{Ratio: 2},
		"Angle is +Inf":              gp.Anisotropic{Angle: math.Inf(1)},
		"not isotropic":              gp.Anisotropic{Kernel: gp.Anisotropic{}},
		"Sum is empty":               gp.Sum{},
		"kernel 2 of the Sum is nil": gp.Sum{gp.Matern{}, nil},
		"(kernel 2 of the Sum)":      gp.Sum{gp.Matern{}, gp.Matern{Smoothness: -1}},
		"give the variance to Space": gp.SpaceTime{Time: gp.Exponential{Variance: 2}},
		"(in SpaceTime.Space)":       gp.SpaceTime{Space: gp.Anisotropic{}},
		"has no prior":               cauchyKernel{},
		"no function At":             spoilt(func(p *gp.Parametric) { p.At = nil }),
		"lists 1 in Variances":       spoilt(func(p *gp.Parametric) { p.Variances = []int{1} }),
		"must set one of": spoilt(func(p *gp.Parametric) {
			p.At = func([]float64) (gp.Covariance, error) { return gp.Covariance{}, nil }
		}),
	} {
		_, err := gp.Bind(kernel, plane, 1)
		wantRefusal(t, err, gp.ErrInput, phrase)
	}
	_, err := gp.Bind(gp.SpaceTime{}, sitesOnDateLine(9), 1)
	wantRefusal(t, err, gp.ErrInput, "Sites.Project")
	_, err = gp.Bind(gp.SpaceTime{}, sitesInBox(9, 1), 1)
	wantRefusal(t, err, gp.ErrInput, "last coordinate")
	_, err = orPanic(gp.Bind(gp.Matern{Variance: 1, Range: 1}, plane, 1)).Known()
	wantRefusal(t, err, gp.ErrInput, "smoothness is not known")
}
