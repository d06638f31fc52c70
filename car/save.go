package car

import (
	"fmt"
	"math"
	"slices"

	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/fingerprint"
	"github.com/geohier/geohier/internal/modelinput"
	"github.com/geohier/geohier/internal/savedfit"
)

const fitKind = "car fit"

// fingerprint describes a checked regression.
func (m Regression) fingerprint(d *areaData) fingerprint.Print {
	links, v, product := &d.weights.links, modelinput.Vector(len(d.y)), make([]float64, len(d.y))
	for i := range product {
		for e := links.start[i]; e < links.start[i+1]; e++ {
			product[i] += links.value[e] * v[links.index[e]]
		}
	}
	return fingerprint.Of(append(modelinput.Records(d.y, d.offset, m.Design.Names(), d.x),
		modelinput.Given("Form", []float64{float64(m.Form)}), modelinput.Given("the case weights", d.caseWeights), modelinput.Computed("the spatial weights", product)))
}

// Save writes the fit, with a fingerprint of its model, for [Regression.LoadFit].
// It replaces the file whole or not at all. Every later release reads it.
func (f *Fit) Save(path string) error {
	if f == nil || f.inputs == nil {
		return fault.Input("car: there is no fit to save; check the error of the call that gave it")
	}
	if err := container.Save(path, fitKind, f.transfer); err != nil {
		return fmt.Errorf("car: %w", err)
	}
	return nil
}

// LoadFit reads a saved fit of this model, at the Level that it had. If the data,
// the form or the weights are not those that were fitted, the error says which.
func (m Regression) LoadFit(path string) (*Fit, error) {
	data, err := m.check()
	if err != nil {
		return nil, err
	}
	f := &Fit{form: m.Form, inputs: m.fingerprint(data)}
	err = container.Load(path, fitKind, func(s container.Section) {
		f.transfer(s)
		f.requireSizes(s, data.y, len(m.Design.Names()))
	})
	if err != nil {
		return nil, fmt.Errorf("car: %w", err)
	}
	return f, nil
}

func (f *Fit) requireSizes(s container.Section, y []float64, coefficients int) {
	var missing []int
	for area, value := range y {
		if math.IsNaN(value) {
			missing = append(missing, area)
		}
	}
	s.Require("coefficients/count", len(f.Coefficients) == coefficients)
	s.Require("fitted", len(f.Trend) == len(y) && len(f.Fitted) == len(y) && len(f.Residuals) == len(y))
	s.Require("predictions/count", slices.EqualFunc(f.Predictions, missing, func(p Prediction, area int) bool { return p.Area == area }))
}

func (f *Fit) transfer(s container.Section) {
	if !savedfit.Inputs(s, f.inputs) {
		return
	}
	container.List(s, "coefficients", &f.Coefficients, savedfit.Estimate)
	savedfit.Covariance(s, &f.Covariance, len(f.Coefficients))
	savedfit.Estimate(s.In("lambda"), &f.Lambda)
	savedfit.Estimate(s.In("variance"), &f.Variance)
	container.List(s, "impacts", &f.Impacts, func(s container.Section, impact *Impact) {
		savedfit.Estimate(s.In("direct"), &impact.Direct)
		savedfit.Estimate(s.In("indirect"), &impact.Indirect)
		savedfit.Estimate(s.In("total"), &impact.Total)
	})
	savedfit.Verdict(s, &f.LogLikelihood, &f.AIC, &f.Converged, &f.notes, &f.warnings)
	s.Float("level", &f.level)
	s.Float("quantile", &f.quantile)
	s.Float("likelihood_ratio", &f.LikelihoodRatio)
	s.Float("p", &f.P)
	s.Floats("trend", &f.Trend)
	s.Floats("fitted", &f.Fitted)
	s.Floats("residuals", &f.Residuals)
	container.List(s, "predictions", &f.Predictions, func(s container.Section, p *Prediction) {
		s.Int("area", &p.Area)
		s.Float("mean", &p.Mean)
		s.Float("sd", &p.SD)
		s.Float("lower", &p.Lower)
		s.Float("upper", &p.Upper)
	})
}
