package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/gp"
	"github.com/geohier/geohier/mcml"
)

var _ = register(
	workload{name: "loaloa-mcml", prepare: loaloa(mcml.Fit), peer: peer{"loaloa", "loaloa MCML", "PrevMap"}, timesPeer: 20},
	workload{name: "loaloa-laplace", prepare: loaloa(mcml.Laplace), peer: peer{"loaloa", "loaloa Laplace", "glmmTMB"}, timesPeer: 10},
)

// loaloa takes longitude and latitude as planar, as the peers do.
func loaloa(fit func(context.Context, glm.Hierarchical, mcml.Options) (*mcml.Result, error)) func() (job, error) {
	return func() (job, error) {
		_, columns, err := readColumns(external("loaloa.csv"), "lon", "lat", "tested", "positive")
		if err != nil {
			return nil, err
		}
		sites, err := geo.NewSites(columns[0], columns[1])
		model := glm.Hierarchical{Family: glm.Binomial{Trials: columns[2]}, Y: columns[3], Effects: []glm.Effect{gp.Process{Sites: sites}}}
		return func(ctx context.Context) (outcome, error) {
			r, err := fit(ctx, model, mcml.Options{Seed: 1, Draws: 5000})
			if err != nil {
				return outcome{}, err
			}
			if !r.Converged {
				return outcome{}, errors.New("not converged:\n" + r.Summary().String())
			}
			note := ""
			for _, e := range r.Estimates[:r.Estimated] {
				note += fmt.Sprintf("%s %.4g, ", e.Name, e.Value)
			}
			return outcome{Note: fmt.Sprintf("%slog-likelihood %.3f", note, r.LogLikelihood)}, nil
		}, err
	}
}
