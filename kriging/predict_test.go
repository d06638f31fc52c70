package kriging_test

import (
	"bytes"
	"encoding/gob"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/internal/stream"
	"github.com/geohier/geohier/kriging"
	"github.com/geohier/geohier/mcmc"
)

func TestEverySupportMatchesTheTextbook(t *testing.T) {
	pointData, points := survey(40, 9)
	mixed := must(quadrants(9).WithPoints(scatter(stream.New(3), 36)))
	blockData := pointData
	blockData.Sites, blockData.Loadings = mixed.Sites, mixed.Loadings
	contrasts := points
	contrasts.BySite, contrasts.ErrorVariances = true, nil
	contrasts.Loadings = []glm.Loading{{Record: 1, Index: 4, Weight: 2}, {Record: 0, Index: 2, Weight: 1}, {Record: 1, Index: 2, Weight: 0.5}, {Record: 0, Index: 7, Weight: -1}}
	blocks := quadrants(5).Targets()
	blocks.Design, blocks.Offset = must(points.Design.Select([]int{0, 1, 2, 3})), points.Offset[:4]

	for from, model := range map[string]gp.Marginal{"points": pointData, "blocks and points": blockData} {
		for to, targets := range map[string]kriging.Targets{"points": points, "blocks": blocks, "blocks by site": bySite(model, quadrants(7)), "contrasts": contrasts} {
			for _, beta := range [][]float64{nil, {1, 2}} {
				t.Run(from+" to "+to, func(t *testing.T) {
					mean, covariance := textbook(model, targets, beta)
					for _, observation := range []bool{false, true} {
						for i := 0; observation && i < targets.Len(); i++ {
							covariance.Set(i, i, covariance.At(i, i)+model.Nugget)
							if targets.ErrorVariances != nil {
								covariance.Set(i, i, covariance.At(i, i)+targets.ErrorVariances[i])
							}
						}
						options := kriging.Options{Coefficients: beta, Observation: observation, Simulations: 1}
						got, joint := must(kriging.Predict(t.Context(), model, targets, options)), must(kriging.PredictJoint(t.Context(), model, targets, options))
						near(t, "mean", got.Mean, mean, 1e-10)
						near(t, "variance", mapped(got.SD, square), diagonalOf(covariance), 1e-10)
						near(t, "joint mean", joint.Mean, mean, 1e-10)
						near(t, "covariance", mat.DenseCopyOf(joint.Covariance).RawMatrix().Data, covariance.RawMatrix().Data, 1e-10)
					}
				})
			}
		}
	}
}

func TestLogResponseIsLognormal(t *testing.T) {
	model, targets := survey(30, 5)
	link := must(kriging.Predict(t.Context(), model, targets, kriging.Options{}))
	got := must(kriging.Predict(t.Context(), model, targets, kriging.Options{Scale: kriging.ExpScale, Level: 0.8, Quantiles: []float64{0.3}, Thresholds: []float64{12, -1}}))
	for i := range link.Mean {
		want := distuv.LogNormal{Mu: link.Mean[i], Sigma: link.SD[i]}
		near(t, "summary", []float64{got.Mean[i], got.SD[i], got.Lower[i], got.Upper[i], got.Quantiles[0][i], got.Exceedance[0][i], got.Exceedance[1][i]},
			[]float64{want.Mean(), want.StdDev(), want.Quantile(0.1), want.Quantile(0.9), want.Quantile(0.3), want.Survival(12), 1}, 1e-10)
	}
}

// nearestTo keeps the k observed records nearest to a target.
func nearestTo(model gp.Marginal, at []float64, k int) gp.Marginal {
	var distances []float64
	for site := range slices.Chunk(model.Sites.Coordinates(), 2) {
		distance := floats.Distance(site, at, 2)
		if math.IsNaN(model.Y[len(distances)]) {
			distance = math.Inf(1)
		}
		distances = append(distances, distance)
	}
	limit := slices.Sorted(slices.Values(distances))[k-1]
	return keeping(model, func(i int) bool { return distances[i] <= limit })
}

func TestNeighbourhoodsMatchTheTextbook(t *testing.T) {
	model, targets := survey(60, 6)
	got := must(kriging.Predict(t.Context(), model, targets, kriging.Options{Neighbours: 12}))
	union := make([]bool, 60)
	for i := range targets.Len() {
		local := nearestTo(model, targets.Sites.Coordinates()[2*i:2*i+2], 12)
		mean, covariance := textbook(local, targets, nil)
		near(t, "mean and variance", []float64{got.Mean[i], square(got.SD[i])}, []float64{mean[i], covariance.At(i, i)}, 1e-10)
		for j, y := range local.Y {
			union[j] = union[j] || !math.IsNaN(y)
		}
	}
	mean, _ := textbook(keeping(model, func(i int) bool { return union[i] }), targets, nil)
	near(t, "joint mean", must(kriging.PredictJoint(t.Context(), model, targets, kriging.Options{Neighbours: 12})).Mean, mean, 1e-10)
}

func TestFitPlugsInItsEstimates(t *testing.T) {
	model, targets := survey(60, 6)
	fit := must(unknown(model).Fit(t.Context(), gp.FitOptions{}))
	mean, covariance := textbook(fit.Marginal(), targets, nil)
	// Leaving out the furthest record hardly matters, if the fit's coefficients keep their doubt.
	for neighbours, tolerance := range map[int]float64{0: 1e-10, 58: 0.01} {
		got := must(kriging.Predict(t.Context(), fit, targets, kriging.Options{Neighbours: neighbours}))
		near(t, "mean", got.Mean, mean, tolerance)
		near(t, "variance", mapped(got.SD, square), diagonalOf(covariance), tolerance/10)
	}
	// Far from all records, only the fit's trend is left.
	far := kriging.Targets{Sites: must(geo.NewSites([]float64{1e4}, []float64{0})), Design: must(targets.Design.Select([]int{0})), Offset: []float64{0}}
	mean, covariance = textbook(fit.Marginal(), far, nil)
	got := must(kriging.Predict(t.Context(), fit, far, kriging.Options{Neighbours: 3}))
	near(t, "far away", []float64{got.Mean[0], square(got.SD[0])}, []float64{mean[0], covariance.At(0, 0)}, 1e-8)
}

func TestNeighbourhoodsGrowToReachAFactorLevel(t *testing.T) {
	rng := stream.New(4)
	x := uniforms(rng, 80)
	labels := make([]string, len(x))
	for i := range x {
		labels[i] = map[bool]string{true: "west", false: "east"}[x[i] < 0.5]
	}
	model := gp.Marginal{Sites: must(geo.NewSites(x)), Y: uniforms(rng, 80), Design: must(glm.NewDesign(glm.Factor("side", labels))),
		Kernel: gp.Exponential{Variance: 1, Range: 0.1}, Nugget: 0.1}
	at := func(model gp.Marginal, side string) *kriging.Prediction {
		targets := kriging.Targets{Sites: must(geo.NewSites([]float64{0.1})), Design: must(model.Design.ForRecords(glm.Factor("side", []string{side})))}
		return must(kriging.Predict(t.Context(), model, targets, kriging.Options{Neighbours: 5}))
	}
	plain := model
	plain.Design = glm.Design{}
	same, want := at(model, "west"), at(plain, "west")
	near(t, "among its own level", []float64{same.Mean[0], same.SD[0]}, []float64{want.Mean[0], want.SD[0]}, 1e-10)
	warns(t, same.Warnings, "")
	warns(t, at(model, "east").Warnings, "enlarged")
}

func TestPosteriorMixesItsDraws(t *testing.T) {
	model, targets := survey(40, 4)
	model.Coefficients = mcmc.Normal{Mean: 0.5, SD: 0.3} // strong, so that it must be the one used
	for name, posterior := range map[string]*gp.Posterior{"default prior": surveyPosterior(), "strong prior": must(unknown(model).Sample(t.Context(), mcmc.Options{Seed: 1, Draws: 500}))} {
		const count = 400 // every fifth draw, from the third
		got := must(kriging.Predict(t.Context(), posterior, targets, kriging.Options{Draws: count, Observation: true, Thresholds: []float64{2}}))
		variance, extent := must(posterior.Draws().Values("variance")), must(posterior.Draws().Values("range"))
		normals := make([][]distuv.Normal, targets.Len())
		for draw := 2; draw < 5*count; draw += 5 {
			values := must(posterior.At(draw))
			model.Kernel, model.Nugget = gp.Exponential{Variance: variance[draw], Range: extent[draw]}, values.Nugget
			mean, covariance := textbook(model, targets, values.Coefficients)
			for i := range mean {
				normals[i] = append(normals[i], distuv.Normal{Mu: mean[i], Sigma: math.Sqrt(covariance.At(i, i) + values.Nugget + targets.ErrorVariances[i])})
			}
		}
		// Only the draws of the coefficients, which are independent, separate the two.
		for i := range normals {
			for what, c := range map[string]struct {
				got  float64
				term func(distuv.Normal) float64
			}{
				"mean":       {got.Mean[i], distuv.Normal.Mean},
				"variance":   {square(got.SD[i]), func(n distuv.Normal) float64 { return n.Variance() + square(n.Mu-got.Mean[i]) }},
				"exceedance": {got.Exceedance[0][i], func(n distuv.Normal) float64 { return n.Survival(2) }},
				"lower":      {0.025, func(n distuv.Normal) float64 { return n.CDF(got.Lower[i]) }},
			} {
				var terms []float64
				for _, n := range normals[i] {
					terms = append(terms, c.term(n))
				}
				if want, sd := stat.MeanStdDev(terms, nil); math.Abs(c.got-want) > 4*sd/math.Sqrt(count) {
					t.Errorf("%s: %s of target %d is %g, want %g ± %g", name, what, i, c.got, want, sd/math.Sqrt(count))
				}
			}
		}
	}
}

func TestPosteriorWithNeighboursUsesItsCoefficients(t *testing.T) {
	model, targets := survey(40, 1)
	posterior := surveyPosterior()
	got := must(kriging.Predict(t.Context(), posterior, targets, kriging.Options{Draws: 1, Neighbours: 8}))
	draw := posterior.Draws().Len() / 2
	values := must(posterior.At(draw))
	model.Kernel = gp.Exponential{Variance: must(posterior.Draws().Values("variance"))[draw], Range: must(posterior.Draws().Values("range"))[draw]}
	model.Nugget = values.Nugget
	mean, covariance := textbook(nearestTo(model, targets.Sites.Coordinates(), 8), targets, values.Coefficients)
	near(t, "mean and variance", []float64{got.Mean[0], square(got.SD[0])}, []float64{mean[0], covariance.At(0, 0)}, 1e-10)
}

func checkTiles[F kriging.Fit](t *testing.T, fit F, targets kriging.Targets, options kriging.Options, count int) {
	t.Helper()
	options.Quantiles, options.Thresholds, options.Workers = []float64{0.5}, []float64{2, 9}, 3
	whole := must(kriging.Predict(t.Context(), fit, targets, options))
	tiles := make([]*kriging.Prediction, count)
	for k := range tiles {
		options.Workers = 1 + k%2
		var file bytes.Buffer
		must(0, gob.NewEncoder(&file).Encode(must(kriging.Predict(t.Context(), fit, must(targets.Tile(k, count)), options))))
		must(0, gob.NewDecoder(&file).Decode(&tiles[count-1-k]))
	}
	if merged := must(kriging.Merge(tiles...)); !reflect.DeepEqual(merged, whole) {
		t.Errorf("%d tiles differ from the whole with %+v", count, options)
	}
	for _, wrong := range [][]*kriging.Prediction{tiles[1:], tiles[:count-1], append(tiles, tiles[0])} {
		_, err := kriging.Merge(wrong...)
		refuses(t, err, kriging.ErrInput, "every tile once")
	}
}

func TestTilesMergeBitForBit(t *testing.T) {
	large, targets := survey(300, 411)
	checkTiles(t, large, targets, kriging.Options{Observation: true}, 7)
	checkTiles(t, large, targets, kriging.Options{Neighbours: 15}, 7)
	checkTiles(t, surveyPosterior(), targets, kriging.Options{Draws: 9, Scale: kriging.ExpScale}, 5)
	small, few := survey(40, 23)
	checkTiles(t, small, few, kriging.Options{}, 23)
	blocks := bySite(small, must(quadrants(11).WithPoints(must(geo.NewSites([]float64{0.5, 9, 0.2}, []float64{0.5, 9, 0.1})))))
	blocks.Loadings = append(blocks.Loadings, glm.Loading{Record: 5, Index: 3, Weight: 0.5}) // a site that two targets share
	checkTiles(t, small, blocks, kriging.Options{Neighbours: 6}, 3)
	checkTiles(t, surveyPosterior(), blocks, kriging.Options{Draws: 12, Scale: kriging.ExpScale, Simulations: 50}, 4)
	// These targets take two chunks.
	tiny, many := survey(6, 70_000)
	checkTiles(t, tiny, many, kriging.Options{}, 2)
}
