package car_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/car"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/internal/testfiles"
)

func TestFitLoadsAsSaved(t *testing.T) {
	table := must(geo.ReadFile(testfiles.Public("columbus.shp")))
	graph := must(car.Contiguity(table.Regions(), car.Queen))
	model := car.Regression{Form: car.SARLag, Weights: car.RowStandardised(graph), Y: must(table.Numbers("CRIME")),
		Design: must(glm.NewDesign(glm.Covariate("income", must(table.Numbers("INC")))))}
	model.Y[5] = math.NaN()
	fit := must(model.Fit(t.Context(), glm.FitOptions{}))
	path := savecheck.Path(t, fit)
	text := func(f *car.Fit) string {
		return fmt.Sprint(f.Summary(), f.Impacts, f.LikelihoodRatio, f.P, f.Trend, f.Fitted, f.Residuals, f.Predictions, mat.Formatted(f.Covariance))
	}
	if got := text(must(model.LoadFit(path))); got != text(fit) {
		t.Errorf("got\n%v\nwant\n%v", got, text(fit))
	}
	model.Form, model.Weights = car.CARError, car.Binary(graph)
	_, err := model.LoadFit(path)
	savecheck.Refused(t, err, car.ErrInput, "Form", "the spatial weights")
}
