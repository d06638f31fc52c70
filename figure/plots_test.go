package figure

import (
	"image/color"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/mcmc"
)

func drawsOf(t *testing.T, names []string, chains ...[]float64) *mcmc.Draws {
	t.Helper()
	draws, err := mcmc.NewDraws(names, chains)
	if err != nil {
		t.Fatal(err)
	}
	return draws
}

func TestDensityRecoversKnownShapes(t *testing.T) {
	for name, d := range map[string]interface {
		Quantile(float64) float64
		Prob(float64) float64
	}{"normal": distuv.Normal{Mu: 3, Sigma: 1}, "bounded": distuv.Uniform{Min: 0, Max: 2}} {
		values := make([]float64, 20_000)
		for i := range values {
			values[i] = d.Quantile((float64(i) + 0.5) / float64(len(values)))
		}
		s, _ := newSmoother(values)
		for k, got := range s.density(values) {
			// Smoothing lowers the normal's peak by 0.4 h²/2 = 0.003.
			if x := s.low + float64(k)*s.step(); math.Abs(got-d.Prob(x)) > 0.004 {
				t.Errorf("%s at %g: %g, want %g", name, x, got, d.Prob(x))
			}
		}
	}
}

func TestEnvelopeKeepsExcursions(t *testing.T) {
	chain := make([]float64, 100_000)
	chain[12_345], chain[99_999] = 5, -5
	kept := envelope(chain, 400)
	if len(kept) > 800 || !slices.IsSorted(kept) || !slices.Contains(kept, 12_345) || !slices.Contains(kept, 99_999) {
		t.Errorf("kept %v", kept)
	}
}

func TestTraceShowsEachChainWhereItIs(t *testing.T) {
	draws := drawsOf(t, []string{"sigma", "risk[1]"}, []float64{1, 0, 2, 0, 1, 0}, []float64{8, 0, 9, 0, 8, 0})
	r := record(t, Trace{Draws: draws}.arrange)
	if first, second := r.strokes[0], r.strokes[1]; first.colour == second.colour || second.bounds.bottom >= first.bounds.top {
		t.Errorf("the higher chain is %v and the lower %v", second, first)
	}
	if !r.wrote("sigma") || r.wrote("risk[1]") {
		t.Errorf("default panels: %v", r.texts)
	}
	if r := record(t, Density{Draws: draws, Names: []string{"risk[1]"}}.arrange); !r.wrote("risk[1] (constant)") || r.wrote("sigma") {
		t.Errorf("named panels: %v", r.texts)
	}
}

func TestAwkwardDrawsStayOnThePage(t *testing.T) {
	for _, chain := range [][]float64{{3}, {0, 0, 0}, {1, 1, 1, 1, 1, 2}, {1e-140, 2e-140}, {-1e140, 0, 1, 1e140}, {1e9, 1e9 + 1e-6}} {
		draws := drawsOf(t, []string{"x"}, chain, chain)
		for _, page := range []Page{{}, {Width: 60}} {
			record(t, Trace{Draws: draws, Page: page}.arrange)
			record(t, Density{Draws: draws, Page: page}.arrange)
		}
	}
}

func TestIntervalsSortAndMarkExclusion(t *testing.T) {
	p := Intervals{
		Labels:    []string{"low", "missing", "high", "none"},
		Estimates: []float64{0.5, math.NaN(), 2, 0},
		Lower:     []float64{0.4, math.NaN(), 1.25, 0},
		Upper:     []float64{0.8, math.NaN(), 2.5, math.Inf(1)},
		Log:       true, Sort: true, References: []float64{1},
	}
	r := record(t, p.arrange)
	if !slices.IsSorted([]float64{r.texts["high"].y, r.texts["low"].y, r.texts["none"].y, r.texts["missing"].y}) {
		t.Errorf("labels at %v", r.texts)
	}
	line := func(colour color.NRGBA) box {
		return r.strokes[slices.IndexFunc(r.strokes, func(s shape) bool { return s.colour == colour })].bounds
	}
	// The intervals are each other's reciprocals, so they mirror in the reference.
	low, high, reference := line(chainColour(0)), line(aboveColour), line(ink).left
	if math.Abs(low.left+high.right-2*reference) > 1e-9 || math.Abs(low.right+high.left-2*reference) > 1e-9 {
		t.Errorf("%v and %v about %g", low, high, reference)
	}
	if len(r.fills) != 2 || line(neutralColour).width() < high.right-low.left {
		t.Errorf("%d points, and an unbounded interval at %v", len(r.fills), line(neutralColour))
	}
}

func TestManyIntervalsAreLabelledOnlyWithRoom(t *testing.T) {
	values := make([]float64, 300)
	p := Intervals{Estimates: values, Lower: values, Upper: values}
	if record(t, p.arrange).wrote("299") {
		t.Error("labels on a crowded page")
	}
	if p.Page.Height = 900; !record(t, p.arrange).wrote("299") {
		t.Error("no labels on a tall page")
	}
}
