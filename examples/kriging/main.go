// Kriging fits a Gaussian process to measurements at points, and maps it.
//
// With no arguments it fits the prices of 211 houses in Baltimore. For other data:
//
//	kriging -data soil.csv -x east -y north -value zinc -log -covariates elevation -targets grid.csv
//
// It prints the fit and its cross-validation, and writes parameters.csv,
// predictions.csv, variogram.png, surface.png and sd.png. On a grid it adds the
// rasters surface.asc and sd.asc. Standard deviations are those of a new
// measurement, unless -signal is given.
package main

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/geohier/geohier/examples/internal/cli"
	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/gp"
)

//go:embed data/baltimore.csv
var embedded embed.FS

func main() { cli.Main("kriging", run) }

type settings struct {
	*cli.SiteFlags
	value, kernel, method string
	smoothness            float64
	neighbours            int
	log, signal           bool
	// What the figures say of the value and the coordinates.
	subject, unit, axis string
}

func run(ctx context.Context, p *cli.Program, args []string) error {
	s := settings{SiteFlags: p.SiteFlags()}
	p.Flags.StringVar(&s.value, "value", "", "`column` of the response")
	p.Flags.StringVar(&s.kernel, "kernel", "exponential", "exponential, matern, gaussian or spherical")
	p.Flags.Float64Var(&s.smoothness, "smoothness", 0, "smoothness of the Matérn kernel (default: estimated)")
	p.Flags.StringVar(&s.method, "method", "ml", "ml, reml or bayes")
	p.Flags.IntVar(&s.neighbours, "neighbours", 0, "`number` of nearest neighbours, and twice as many in prediction (default: exact)")
	p.Flags.BoolVar(&s.log, "log", false, "fit the logarithm of the response, and transform predictions back")
	p.Flags.BoolVar(&s.signal, "signal", false, "predict the surface without the nugget, and not a new measurement")
	if err := p.Parse(args); err != nil {
		return err
	}
	if err := s.check(); err != nil {
		return err
	}
	table, err := s.read(p)
	if err != nil {
		return err
	}
	model, err := s.model(p, table)
	if err != nil {
		return err
	}
	places, err := p.Places(s.SiteFlags, table, model.Sites, model.Design)
	if err != nil {
		return err
	}
	a := analysis{Program: p, settings: s, model: model, places: places}
	if s.method == "bayes" {
		err = a.bayes(ctx)
	} else {
		err = a.likelihood(ctx)
	}
	if errors.Is(err, gp.ErrTooLarge) && s.neighbours == 0 {
		return fmt.Errorf("%w (here: -neighbours 30)", err)
	}
	return err
}

func (s *settings) check() error {
	s.kernel, s.method = strings.ToLower(s.kernel), strings.ToLower(s.method)
	switch {
	case s.kernelWith(0, 0, 0) == nil:
		return fmt.Errorf("-kernel is %q; choose exponential, matern, gaussian or spherical", s.kernel)
	case !slices.Contains([]string{"ml", "reml", "bayes"}, s.method):
		return fmt.Errorf("-method is %q; choose ml, reml or bayes", s.method)
	case s.smoothness != 0 && s.kernel != "matern":
		return errors.New("-smoothness needs -kernel matern")
	case s.neighbours < 0:
		return fmt.Errorf("-neighbours is %d; it must not be negative", s.neighbours)
	case s.Data != "" && s.value == "":
		return errors.New("-value must name the column of the response")
	}
	return nil
}

// kernelWith returns the chosen kernel, in which zero values are to be estimated.
func (s *settings) kernelWith(variance, scale, smoothness float64) gp.Kernel {
	return map[string]gp.Kernel{
		"exponential": gp.Exponential{Variance: variance, Range: scale},
		"matern":      gp.Matern{Variance: variance, Range: scale, Smoothness: cmp.Or(s.smoothness, smoothness)},
		"gaussian":    gp.Gaussian{Variance: variance, Range: scale},
		"spherical":   gp.Spherical{Variance: variance, Range: scale},
	}[s.kernel]
}

func (s *settings) read(p *cli.Program) (*geo.Table, error) {
	if s.subject = s.value; s.Data != "" {
		return p.ReadRecords(s.SiteFlags)
	}
	p.Printf("House sales in Baltimore (Dubin 1992, from spData)")
	if s.axis = "Easting and northing on the Maryland grid"; s.value == "" {
		s.value, s.subject, s.unit = "PRICE", "house prices in Baltimore", " ($1,000)"
	}
	return geo.ReadFS(embedded, "data/baltimore.csv")
}

func (s *settings) model(p *cli.Program, table *geo.Table) (m gp.Marginal, err error) {
	m.Kernel, m.Neighbours = s.kernelWith(0, 0, 0), s.neighbours
	if m.Sites, err = s.Sites(table); err != nil {
		return m, err
	}
	if m.Y, err = table.Numbers(s.value); err != nil {
		return m, err
	}
	for i := 0; s.log && i < len(m.Y); i++ {
		if m.Y[i] <= 0 {
			return m, fmt.Errorf("%s is %g in row %d; -log needs positive values", s.value, m.Y[i], i+1)
		}
		m.Y[i] = math.Log(m.Y[i])
	}
	m.Design, err = p.Design(table)
	return m, err
}
