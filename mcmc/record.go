package mcmc

import (
	"math"
	"slices"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/running"
)

// columns divides the names into those that keep their draws and those that are summarised.
func (s Sampler) columns(summarised bool) (kept, fields columns, err error) {
	if kept, err = newColumns("Sampler", s.Names, s.Reported); err != nil || !summarised || kept.reported == len(s.Names) {
		return kept, fields, err
	}
	if kept, err = newColumns("Sampler", slices.Concat(s.Names[:s.Reported], s.DerivedScalars), s.Reported); err != nil {
		return kept, fields, err
	}
	if fields, err = newColumns("Sampler", slices.Concat(s.Names[s.Reported:], s.DerivedFields), 0); err != nil {
		return kept, fields, err
	}
	for _, name := range kept.names {
		if _, repeated := fields.index[name]; repeated {
			return kept, fields, fault.Input("mcmc: two quantities are named %q; rename one", name)
		}
	}
	return kept, fields, nil
}

// record keeps what is due of a chain's latest iteration.
func (r *run) record(c *runningChain) error {
	since := c.done - r.options.Warmup
	keep := since%r.thin == 0
	if !keep && (r.fields == nil || since%r.options.Thin != 0) {
		return nil
	}
	if r.fields != nil {
		if err := r.summarise(c); err != nil || !keep {
			return err
		}
	}
	end := len(c.rows) + len(r.columns.names)
	row := c.rows[len(c.rows):end:end]
	if r.fields != nil {
		n := copy(row, c.record[:r.columns.reported])
		copy(row[n:], c.record[n+len(r.fields.names):])
	} else {
		c.state.Record(row)
	}
	if j := slices.IndexFunc(row, math.IsNaN); j >= 0 {
		return r.unusable(c, r.columns.names[j], row[j])
	}
	c.rows = c.rows[:end]
	return nil
}

// summarise records a chain's state, and adds its fields to the running summaries.
func (r *run) summarise(c *runningChain) error {
	c.state.Record(c.record)
	values := c.record[r.columns.reported:][:len(r.fields.names)]
	for j, x := range values {
		if !(math.Abs(x) <= running.Largest) {
			return r.unusable(c, r.fields.names[j], x)
		}
	}
	c.moments.Add(values)
	r.fields.histograms.Add(values)
	return nil
}

func (r *run) unusable(c *runningChain, name string, value float64) error {
	return fault.Numerical("mcmc: %q is %g at iteration %d of chain %d; check the model for overflow or a value out of range",
		name, value, c.done, c.index+1)
}
