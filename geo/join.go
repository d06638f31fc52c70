package geo

import (
	"fmt"
	"slices"
	"strings"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/idmatch"
)

// JoinOptions relaxes a join. With the zero value, the rows of the two tables
// must pair off exactly.
type JoinOptions struct {
	// OtherID names the other table's id column, if it differs from this table's.
	OtherID string
	// KeepUnmatched keeps rows that the other table lacks, with missing values.
	KeepUnmatched bool
	// IgnoreExtra allows the other table to have rows that match nothing.
	IgnoreExtra bool
	// ManyToOne allows ids to repeat in this table, as when its rows are strata of areas.
	ManyToOne bool
}

// Join returns the table with the columns of other added, matching rows by the
// column id. It keeps this table's order, ids and geometry. Ids that are empty,
// repeated or unmatched are errors that name them.
//
// Ids are text, but spellings of one whole number, such as 06037, 6037 and
// 6037.0, match if neither table spells that number in two ways.
//
// Where both tables have a column of one name, the name goes to the other
// table's. If the values differ, this table's is kept as name_2, with a warning.
func (t *Table) Join(other *Table, id string, options JoinOptions) (*Table, error) {
	if other == nil {
		return nil, fault.Input("geo: the table to join is nil")
	}
	if options.OtherID == "" {
		options.OtherID = id
	}
	ids, err := t.Text(id)
	if err != nil {
		return nil, err
	}
	otherIDs, err := other.Text(options.OtherID)
	if err != nil {
		return nil, fmt.Errorf("%w (in the joined table)", err)
	}
	index, warnings, err := options.match(id, ids, otherIDs)
	if err != nil {
		return nil, err
	}

	result := *t
	result.columns = slices.Clone(t.columns)
	result.warnings = slices.Concat(t.warnings, other.warnings, warnings)
	key, _ := t.find(id) // both were found above
	otherKey, _ := other.find(options.OtherID)
	names, own := newNameSet(), map[string][]int{}
	for _, c := range slices.Concat(t.columns, other.columns) {
		names.taken[c.name] = true
	}
	for j, c := range t.columns {
		own[fold(c.name)] = append(own[fold(c.name)], j)
	}
	for k, c := range other.columns {
		if k == otherKey {
			continue
		}
		c = c.pick(index)
		clashes := own[fold(c.name)]
		delete(own, fold(c.name))
		if len(clashes) == 1 && c.sameValues(t.columns[clashes[0]]) {
			continue
		}
		if slices.Contains(clashes, key) {
			c.name, clashes = names.fresh(c.name), nil
		}
		for _, j := range clashes {
			result.columns[j].name = names.fresh(t.columns[j].name)
			result.warnings = append(result.warnings, fmt.Sprintf("both tables have a column %q, with different values; the joined table's keeps the name, and the first table's is called %q", c.name, result.columns[j].name))
		}
		result.columns = append(result.columns, c)
	}
	return &result, nil
}

func (o JoinOptions) match(id string, ids, otherIDs []string) (index []int, warnings []string, err error) {
	if err := idmatch.Unique(ids); err != nil && !o.ManyToOne {
		return nil, nil, fmt.Errorf("geo: column %q of the first table: %w", id, err)
	}
	if err := idmatch.Unique(otherIDs); err != nil {
		return nil, nil, fmt.Errorf("geo: column %q of the joined table: %w", o.OtherID, err)
	}
	index = idmatch.Pair(ids, otherIDs)
	var absent, extra []int
	used := make([]bool, len(otherIDs))
	for i, at := range index {
		if at < 0 {
			absent = append(absent, i)
		} else {
			used[at] = true
		}
	}
	for j := range used {
		if !used[j] {
			extra = append(extra, j)
		}
	}

	var faults, remedies []string
	// A join in which nothing matches is a mistake under any options.
	hopeless := len(ids) > 0 && len(absent) == len(ids)
	if len(absent) > 0 {
		lacks := "the joined table lacks " + idmatch.List(ids, absent)
		if o.KeepUnmatched && !hopeless {
			warnings = append(warnings, lacks+"; the joined columns are missing there")
		} else {
			faults, remedies = append(faults, lacks), append(remedies, "JoinOptions.KeepUnmatched")
		}
	}
	if len(extra) > 0 && !o.IgnoreExtra {
		faults = append(faults, "the first table lacks "+idmatch.List(otherIDs, extra))
		remedies = append(remedies, "JoinOptions.IgnoreExtra")
	}
	if len(faults) == 0 {
		return index, warnings, nil
	}
	remedy := "correct the ids, or set " + strings.Join(remedies, " and ")
	if hopeless {
		remedy = "check that both columns hold the same kind of id"
	}
	return nil, nil, fault.Input("geo: joining on %q: %s%s; %s", id, strings.Join(faults, "; "), idmatch.Hint(ids, absent, otherIDs), remedy)
}

func (c Column) sameValues(other Column) bool {
	for i := range c.len() {
		if c.text(i) != other.text(i) {
			return false
		}
	}
	return true
}
