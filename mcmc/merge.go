package mcmc

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/running"
)

// MergeDraws joins the saved parts of a run that [Options.OnlyChains] divided,
// given in any order, and judges their convergence together. The result is that
// of one process running all the chains. Every chain must be there once.
func MergeDraws(paths ...string) (*Draws, error) {
	if len(paths) == 0 {
		return nil, fault.Input("mcmc: there are no files to merge; give the path of every part")
	}
	m := merger{found: map[int]foundChain{}}
	for _, path := range paths {
		part, err := LoadDraws(path)
		if err != nil {
			return nil, err
		}
		if err := m.add(path, part); err != nil {
			return nil, err
		}
	}
	return m.whole()
}

// MergeDraws is the function [MergeDraws], and refuses files whose names or Inputs are not the sampler's.
func (s Sampler) MergeDraws(paths ...string) (*Draws, error) {
	d, err := MergeDraws(paths...)
	return s.own(abridge(paths[:min(len(paths), 1)]), d, err)
}

// merger gathers parts one at a time, and keeps the histograms of the first alone.
type merger struct {
	first     *Draws
	firstPath string
	found     map[int]foundChain // by index
}

type foundChain struct {
	savedChain
	path    string
	moments *running.Moments
}

func (m *merger) add(path string, part *Draws) error {
	if part.isPart() && part.perChain != part.settings.draws {
		return fault.Input("mcmc: %s was interrupted at %d of %d draws a chain; finish that part", path, part.perChain, part.settings.draws)
	}
	if m.first == nil {
		m.first, m.firstPath = part, path
	}
	first := m.first
	if what := cmp.Or(first.inputs.Differences(part.inputs), first.settings.differences(part.settings), part.differentNames(first.columns, first.fields.labels())); what != "" {
		return fault.Input("mcmc: %s is not of the same run as %s. They differ in %s. Make all parts with one model and the same options", path, m.firstPath, what)
	}
	for k, c := range part.chainOrigins {
		if earlier, repeated := m.found[c.index]; repeated {
			return fault.Input("mcmc: the chain of index %d is in both %s and %s; give each chain once", c.index, earlier.path, path)
		}
		found := foundChain{savedChain: savedChain{c, part.chains[k]}, path: path}
		if part.fields != nil && part.isPart() {
			found.moments = part.fields.chains[k]
		}
		m.found[c.index] = found
	}
	if part != first && part.fields != nil {
		first.fields.histograms.Merge(part.fields.histograms)
	}
	return nil
}

func (m *merger) whole() (*Draws, error) {
	first := m.first
	if total := first.settings.chains; len(m.found) < total {
		var missing []string
		for index := 0; index < total && len(missing) <= abridged; index++ {
			if _, ok := m.found[index]; !ok {
				missing = append(missing, strconv.Itoa(index))
			}
		}
		return nil, fault.Input("mcmc: the files hold %d of %d chains, and lack index %s; run those parts, and give all the files", len(m.found), total, abridge(missing))
	}
	if !first.isPart() {
		return first, nil
	}
	var chains [][]float64
	var origins []chainOrigin
	var moments []*running.Moments
	for _, index := range slices.Sorted(maps.Keys(m.found)) {
		c := m.found[index]
		chains, origins, moments = append(chains, c.values), append(origins, c.chainOrigin), append(moments, c.moments)
	}
	d := newDraws(first.columns, chains, origins, first.origin, first.thin)
	if first.fields != nil {
		d.fields = first.fields.pooled(moments)
	}
	d.settle()
	return d, nil
}
