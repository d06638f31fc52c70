package main

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/mcmc"
)

// external returns the path of a data file that the project may not redistribute.
func external(name string) string { return filepath.Join(testfiles.ExternalDir(), name) }

// readColumns reads a table, and the numbers in the named columns.
func readColumns(path string, names ...string) (*geo.Table, [][]float64, error) {
	table, err := geo.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	columns := make([][]float64, len(names))
	for k, name := range names {
		if columns[k], err = table.Numbers(name); err != nil {
			return nil, nil, err
		}
	}
	return table, columns, nil
}

// sampled is the outcome of a sampler, whose speed counts only if it has converged.
func sampled(summary mcmc.Summary) (outcome, error) {
	if !summary.Converged {
		return outcome{}, errors.New("not converged:\n" + summary.String())
	}
	ess := math.Inf(1)
	var means []string
	for _, e := range summary.Estimates {
		if !math.IsNaN(e.BulkESS) {
			ess = min(ess, e.BulkESS)
			means = append(means, fmt.Sprintf("%s %.4g", e.Name, e.Mean))
		}
	}
	return outcome{ESS: ess, Note: strings.Join(means, ", ")}, nil
}
