package cli

import (
	"errors"
	"flag"
	"fmt"
	"iter"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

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

// asFlags turns the library's remedies into those that a user of a program has.
var asFlags = strings.NewReplacer(
	"ReadOptions.Encoding", "-encoding",
	"ReadOptions.Delimiter", "-delimiter",
	"ReadOptions.Decimal", "-decimal",
	"ReadOptions.HeaderLine or MaxBytes", "-header",
	"ReadOptions.HeaderLine", "-header",
	"choose one with ReadOptions.Member", "unpack it, and name one",
	", or see ReadOptions.MaxBytes", "",
	"JoinOptions.KeepUnmatched", "-keep-unmatched",
	"JoinOptions.IgnoreExtra", "-ignore-extra",
	"read the column with Table.Counts", "only a column of cases can hold one",
	"drop it with Table.Select", "remove it",
)

// Read reads a table and prints its warnings.
func (p *Program) Read(path string) (*geo.Table, error) {
	table, err := p.reading.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if p.Warn(table.Warnings()); table.Len() == 0 {
		return nil, fmt.Errorf("%s has no rows of data", path)
	}
	return table, nil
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
			labels, err := labelsOf(table, name)
			if err != nil {
				return nil, err
			}
			p.Warn(doubtfulLevels(name, labels))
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

// labelsOf returns a column of categories, without the differences that cannot be seen.
func labelsOf(table *geo.Table, name string) ([]string, error) {
	labels, err := table.Text(name)
	for i, label := range labels {
		labels[i] = norm.NFC.String(strings.Join(strings.Fields(label), " "))
	}
	return labels, err
}

// doubtfulLevels names the categories that may be a gap or a slip of the keyboard.
func doubtfulLevels(name string, labels []string) (warnings []string) {
	spellings := map[string]string{}
	for _, level := range slices.Compact(slices.Sorted(slices.Values(labels))) {
		upper := strings.ToUpper(level)
		if other, seen := spellings[upper]; seen {
			warnings = append(warnings, fmt.Sprintf("%s has the categories %q and %q, which differ only in case", name, other, level))
		} else if slices.Contains([]string{"NA", "N/A", "#N/A", "<NA>", "NAN", "NULL", "."}, upper) {
			warnings = append(warnings, fmt.Sprintf("%q is taken as a category of %s, and not as missing", level, name))
		}
		spellings[upper] = level
	}
	return warnings
}

// Design returns an intercept and the columns that -covariates names.
func (p *Program) Design(table *geo.Table) (glm.Design, error) {
	terms, err := p.Terms(table)
	if err != nil {
		return glm.Design{}, err
	}
	return glm.NewDesign(terms...)
}
