package mcmc

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/geohier/geohier/internal/fault"
)

// WriteCSV writes a row for each draw, with no loss of precision, under the
// columns .chain, .iteration, .draw and the names. A name that a spreadsheet
// would run as a formula gets a leading apostrophe. R reads the file with
//
//	posterior::as_draws_df(read.csv("draws.csv", check.names = FALSE))
func (d *Draws) WriteCSV(w io.Writer) error {
	line := []byte(".chain,.iteration,.draw")
	for _, name := range d.names {
		if name == ".chain" || name == ".iteration" || name == ".draw" {
			return fault.Input("mcmc: the name %q is reserved in CSV output; rename that quantity", name)
		}
		line = append(append(line, ','), csvHeading(name)...)
	}
	out := bufio.NewWriterSize(w, 1<<16)
	_, err := out.Write(append(line, '\n'))
	for i := 0; i < d.Len() && err == nil; i++ {
		line = fmt.Appendf(line[:0], "%d,%d,%d", i/d.perChain+1, i%d.perChain+1, i+1)
		for _, value := range d.row(i) {
			line = strconv.AppendFloat(append(line, ','), value, 'g', -1, 64)
		}
		line = append(line, '\n')
		_, err = out.Write(line)
	}
	if err := firstError(err, out.Flush()); err != nil {
		return fmt.Errorf("mcmc: writing draws: %w", err)
	}
	return nil
}

func csvHeading(name string) string {
	if strings.ContainsAny(name[:1], "=+-@\t\r") {
		name = "'" + name
	}
	if strings.ContainsAny(name, ",\"\r\n") || strings.TrimSpace(name) != name {
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	return name
}
