package mcmc

import (
	"fmt"
	"math"
	"slices"

	"github.com/geohier/geohier/internal/running"
)

// FieldStorage says what a run keeps of its large fields: the names after [Sampler.Reported].
type FieldStorage int

const (
	// AutomaticFields keeps draws up to 2 GiB over all chains. Past that it
	// summarises the fields, and says so in a note.
	AutomaticFields FieldStorage = iota
	// KeepFields keeps the draws, at 8 bytes for each draw of each value.
	KeepFields
	// SummariseFields keeps a running summary of each value in place of its
	// draws, which [Draws.Marginal] reads. It takes about 1 kB a value with four
	// chains, however long they run. The summaries take in every [Options.Thin]-th
	// iteration, even once a run until convergence has thinned the draws further.
	SummariseFields
)

const (
	maxAutomatic = 1 << 28 // values: 2 GiB
	// coarseShare in one bin means that a histogram has lost the shape of its draws.
	coarseShare = 0.25
)

// fieldSummaries stands in for the draws of the fields.
type fieldSummaries struct {
	columns
	histograms *running.Histograms
	count      int // of the draws in each histogram
	means, sds []float64
	// chains serve to judge convergence, and are dropped once that is done.
	chains []*running.Moments
}

// pooled returns f with the means and standard deviations of the given chains.
func (f fieldSummaries) pooled(chains []*running.Moments) *fieldSummaries {
	f.chains, f.count = chains, 0
	for _, c := range chains {
		f.count += c.Count()
	}
	f.means, f.sds = running.Pool(chains)
	return &f
}

// labels returns the names, of which nil has none.
func (f *fieldSummaries) labels() columns {
	if f == nil {
		return columns{}
	}
	return f.columns
}

func (f *fieldSummaries) has(name string) bool {
	_, ok := f.labels().index[name]
	return ok
}

// screen returns the worst bounds on R-hat and the effective sample size, as estimates.
func (f *fieldSummaries) screen() []Estimate {
	if slices.ContainsFunc(f.chains, func(c *running.Moments) bool { return c.Count() != f.chains[0].Count() }) {
		return nil
	}
	rHat, ess := running.Screen(f.chains, f.sds)
	nan, spread := math.NaN(), slices.Max(f.sds)
	if spread == 0 {
		rHat.Value = nan // as for a fixed parameter
	}
	return []Estimate{
		{Name: f.names[rHat.Quantity], SD: spread, RHat: rHat.Value, BulkESS: nan, TailESS: nan},
		{Name: f.names[ess.Quantity], SD: spread, RHat: nan, BulkESS: ess.Value, TailESS: nan},
	}
}

// coarse warns of histograms that are too coarse for their draws.
func (f *fieldSummaries) coarse() []string {
	var names []string
	for j, name := range f.names {
		if f.sds[j] > 0 && f.histograms.At(j).Fullest() > coarseShare {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the running summaries of %d values (%s) are coarse, as their draws are few, discrete or very heavy-tailed; for exact quantiles set Options.Fields to KeepFields",
		len(names), abridge(names))}
}

// summaryNote tells the reader of a summary what was not kept.
func summaryNote(values int, asked FieldStorage) string {
	note := fmt.Sprintf("%d field values have running summaries in place of draws", values)
	if asked == AutomaticFields {
		note += ", which would pass 2 GiB; Options.Fields chooses"
	}
	return note
}

// Summarised lists the quantities that have running summaries in place of
// draws. They are not among the columns: only [Draws.Marginal] knows them.
func (d *Draws) Summarised() []string { return slices.Clone(d.fields.labels().names) }
