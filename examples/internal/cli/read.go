package cli

import (
	"errors"
	"flag"
	"fmt"
	"iter"
	"strings"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/glm"
)

// readingFlags settle what a file leaves ambiguous.
type readingFlags struct{ geo.ReadOptions }

func (r *readingFlags) register(flags *flag.FlagSet) {
	character := func(target *rune) func(string) error {
		return func(value string) error {
			runes := []rune(strings.NewReplacer(`\t`, "\t", "tab", "\t").Replace(value))
			if len(runes) != 1 {
				return errors.New("give one character")
			}
			*target = runes[0]
			return nil
		}
	}
	flags.StringVar(&r.Encoding, "encoding", "", "character `encoding` of the files, such as windows-1250 (default: detected)")
	flags.Func("delimiter", "`character` between the cells of a CSV file, or tab (default: detected)", character(&r.Delimiter))
	flags.Func("decimal", "decimal `mark`, . or , (default: detected)", character(&r.Decimal))
	flags.IntVar(&r.HeaderLine, "header", 0, "`line` of a CSV file that names the columns (default: detected)")
}

// Read reads a table and prints its warnings.
func (p *Program) Read(path string) (*geo.Table, error) {
	table, err := p.reading.ReadFile(path)
	if err == nil {
		p.Warn(table.Warnings())
	}
	return table, err
}

// covariateNames yields each column that -covariates names, and whether it is a factor.
func (p *Program) covariateNames() iter.Seq2[string, bool] {
	return func(yield func(string, bool) bool) {
		for name := range strings.SplitSeq(p.covariates, ",") {
			name, isFactor := strings.CutPrefix(strings.TrimSpace(name), "factor:")
			if name != "" && !yield(name, isFactor) {
				return
			}
		}
	}
}

// Terms returns the columns that -covariates names.
func (p *Program) Terms(table *geo.Table) ([]glm.Term, error) {
	var terms []glm.Term
	for name, isFactor := range p.covariateNames() {
		switch {
		case isFactor:
			labels, err := table.Text(name)
			if err != nil {
				return nil, err
			}
			terms = append(terms, glm.Factor(name, labels))
		default:
			values, err := table.Numbers(name)
			if errors.Is(err, geo.ErrInput) && table.Has(name) {
				err = fmt.Errorf("%w (for categories, write factor:%s)", err, name)
			}
			if err != nil {
				return nil, err
			}
			terms = append(terms, glm.Covariate(name, values))
		}
	}
	return terms, nil
}

// Design returns an intercept and the columns that -covariates names.
func (p *Program) Design(table *geo.Table) (glm.Design, error) {
	terms, err := p.Terms(table)
	if err != nil {
		return glm.Design{}, err
	}
	return glm.NewDesign(terms...)
}
