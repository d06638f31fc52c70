package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/geohier/geohier/internal/testfiles"
)

// peerRow is one result printed by peers/speed.R.
type peerRow struct {
	work, name string
	measurement
}

// peerRuns holds the rows of each script that has been run.
type peerRuns map[string][]peerRow

// rows runs p's script if need be. A peer that is not installed gives no row.
func (runs peerRuns) rows(ctx context.Context, p peer) []peerRow {
	all, done := runs[p.script]
	if !done && p.script != "" {
		out, err := runScript(ctx, p.script)
		if err != nil {
			fmt.Fprintf(os.Stderr, "benchmark: the peers of %s: %v\n", p.script, err)
		}
		all = parseRows(out)
		runs[p.script] = all
	}
	return slices.DeleteFunc(slices.Clone(all), func(r peerRow) bool { return r.work != p.row || !strings.HasPrefix(r.name, p.name) })
}

func runScript(ctx context.Context, script string) (string, error) {
	data, err := filepath.Abs(testfiles.ExternalDir())
	if err != nil {
		return "", err
	}
	r := exec.CommandContext(ctx, "Rscript", "speed.R", script)
	r.Dir = filepath.Join(testfiles.Root(), "internal", "benchmark", "peers")
	// OpenBLAS gets one thread, and picks its own kernels.
	r.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "OPENBLAS_") })
	r.Env = append(r.Env, "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1", "GEOHIER_DATA="+data)
	out, err := r.Output()
	return string(out), err
}

func parseRows(out string) (rows []peerRow) {
	for line := range strings.Lines(out) {
		_, line, found := strings.Cut(strings.TrimSpace(line), "ROW\t")
		cells := strings.Split(line, "\t")
		if !found || len(cells) < 3 {
			continue
		}
		values := map[string]float64{}
		for _, cell := range cells[2:] {
			key, text, _ := strings.Cut(cell, "=")
			values[key], _ = strconv.ParseFloat(text, 64) // NA is left at zero
		}
		rows = append(rows, peerRow{cells[0], cells[1], measurement{outcome: outcome{GFLOPS: values["gflops"], ESS: values["min_ess"]}, CPU: values["cpu_s"]}})
	}
	return rows
}
