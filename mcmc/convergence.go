package mcmc

import (
	"context"
	"fmt"
	"math"

	"github.com/geohier/geohier/internal/parallel"
)

// stoppingRule holds the thresholds of convergence.
type stoppingRule struct{ maxRHat, minESS float64 }

// diagnosis is the verdict on a set of draws.
type diagnosis struct {
	converged bool
	frozen    bool    // no quantity ever changed
	rHat, ess float64 // the worst found
	warnings  []string
}

// diagnose checks every reported column, and those fields that look worst.
func (rule stoppingRule) diagnose(d *Draws) diagnosis {
	if d.isPart() {
		return diagnosis{warnings: []string{fmt.Sprintf("this is a part, with %d of %d chains; convergence is judged once all are merged", len(d.chains), d.settings.chains)}}
	}
	if d.perChain < minDiagnosable {
		return diagnosis{warnings: []string{fmt.Sprintf("%d draws a chain are too few to judge convergence; run longer", d.perChain)}}
	}
	found := diagnosis{frozen: true, ess: math.Inf(1)}
	var worstRHat, worstESS string
	var infinite []string
	estimates := d.estimates(append(sequence(0, d.reported), d.suspectFields()...), defaultLevel)
	if d.fields != nil {
		screened := d.fields.screen()
		if screened == nil {
			return diagnosis{warnings: []string{"the chains are of unequal length, so the running summaries were not checked for convergence"}}
		}
		estimates = append(estimates, screened...)
	}
	for _, e := range estimates {
		if e.SD == 0 && math.IsNaN(e.RHat) {
			continue // a fixed parameter
		}
		found.frozen = false
		if !isFinite(e.SD) {
			infinite = append(infinite, e.Name)
		}
		if e.RHat > found.rHat {
			found.rHat, worstRHat = e.RHat, e.Name
		}
		for _, size := range [...]float64{e.BulkESS, e.TailESS} {
			if size < found.ess {
				found.ess, worstESS = size, e.Name
			}
		}
	}
	if found.frozen || worstESS == "" {
		return diagnosis{frozen: found.frozen, warnings: []string{"the draws do not vary: the chains are stuck, or every parameter is fixed"}}
	}
	if found.rHat >= rule.maxRHat {
		found.warnings = append(found.warnings, fmt.Sprintf(
			"R-hat is %.3f for %s, not below %g: the chains disagree, so do not rely on these estimates; run longer", found.rHat, worstRHat, rule.maxRHat))
	}
	if found.ess < rule.minESS {
		found.warnings = append(found.warnings, fmt.Sprintf(
			"the effective sample size is %.0f for %s, below %g: means and intervals are imprecise; run longer", math.Floor(found.ess), worstESS, rule.minESS))
	}
	found.converged = len(found.warnings) == 0
	if d.fields != nil {
		found.warnings = append(found.warnings, d.fields.coarse()...)
	}
	if len(infinite) > 0 {
		found.warnings = append(found.warnings, fmt.Sprintf("the draws of %s overflow; check that the posterior is proper", abridge(infinite)))
	}
	return found
}

// estimates summarises the given columns in parallel.
func (d *Draws) estimates(columns []int, level float64) []Estimate {
	estimates := make([]Estimate, len(columns))
	_ = parallel.For(context.Background(), d.workers, len(columns), func(_, i int) error {
		w := workspaces.Get().(*workspace)
		defer workspaces.Put(w)
		w.column = d.Column(w.column, columns[i])
		estimates[i] = w.summarise(d.names[columns[i]], w.column, len(d.chains), level)
		return nil
	})
	return estimates
}

// sequence lists the integers from start up to, but not including, end.
func sequence(start, end int) []int {
	list := make([]int, end-start)
	for i := range list {
		list[i] = start + i
	}
	return list
}
