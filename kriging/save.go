package kriging

import (
	"fmt"

	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/fault"
)

const predictionKind = "prediction"

// Save writes a prediction or a tile of one. It replaces the file whole or not at
// all. Every later release reads it.
func (p *Prediction) Save(path string) error {
	if p == nil || !p.resembles(p) || p.First < 0 || p.First > p.Total-len(p.Mean) {
		return fault.Input("kriging: the prediction is nil, or its sizes disagree; save the result of Predict as it is")
	}
	if err := container.Save(path, predictionKind, p.transfer); err != nil {
		return fmt.Errorf("kriging: %w", err)
	}
	return nil
}

// LoadPrediction reads what [Prediction.Save] wrote. It needs no model.
func LoadPrediction(path string) (*Prediction, error) {
	p := new(Prediction)
	if err := container.Load(path, predictionKind, p.transfer); err != nil {
		return nil, fmt.Errorf("kriging: %w", err)
	}
	return p, nil
}

// MergePrediction is [Merge] for saved tiles. Its errors name the files.
func MergePrediction(paths ...string) (*Prediction, error) {
	var tiles []namedTile
	for _, path := range paths {
		p, err := LoadPrediction(path)
		if err != nil {
			return nil, err
		}
		tiles = append(tiles, namedTile{p, path})
	}
	return merge(tiles)
}

func (p *Prediction) transfer(s container.Section) {
	s.Floats("mean", &p.Mean)
	s.Floats("sd", &p.SD)
	s.Floats("lower", &p.Lower)
	s.Floats("upper", &p.Upper)
	s.Float("level", &p.Level)
	column := func(s container.Section, values *[]float64) { s.Floats("values", values) }
	s.Floats("probabilities", &p.Probabilities)
	container.List(s, "quantiles", &p.Quantiles, column)
	s.Floats("thresholds", &p.Thresholds)
	container.List(s, "exceedance", &p.Exceedance, column)
	s.Floats("integration_error", &p.IntegrationError)
	s.Int("first", &p.First)
	s.Int("total", &p.Total)
	s.Bytes("source", &p.Source)
	s.Texts("notes", &p.Notes)
	s.Texts("warnings", &p.Warnings)
	s.Require("mean", p.resembles(p) && p.First <= p.Total-len(p.Mean))
}
