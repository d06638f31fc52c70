// Package geojson decodes features as rows. It does not validate geometry: a
// map with one self-crossing ring is still a map.
//
// Errors carry a kind from package fault, and no package prefix.
package geojson

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/textfile"
)

// Property is a column. A null or an absent property is an empty cell.
type Property struct {
	Name    string
	Numeric bool // every value is a JSON number or null
	Cells   []string

	// Until the size of the table is known to be within its limit, Cells has no
	// place for the features that lack the property, and gaps says where they are.
	gaps []gap
	rows int
}

// gap is a run of features without a property, before the cell of index at.
type gap struct{ at, length int }

// Collection is a decoded file.
type Collection[P XY] struct {
	Properties []Property
	Shapes     []Shape[P]
	CRS        string // from the "crs" member of the 2008 format

	columns  map[string]int
	ids      Property
	maxCells int
}

// Read decodes a feature collection, a feature or a geometry, or a sequence of them.
func Read[P XY](text string, maxCells int) (*Collection[P], error) {
	c := &Collection[P]{columns: map[string]int{}, ids: Property{Name: "id", Numeric: true}, maxCells: maxCells}
	if err := eachValue(text, c.addObject); err != nil {
		return nil, err
	}
	if len(c.ids.Cells) > 0 {
		for slices.ContainsFunc(c.Properties, func(p Property) bool { return strings.EqualFold(p.Name, c.ids.Name) }) {
			c.ids.Name = "feature_" + c.ids.Name
		}
		c.Properties = append(c.Properties, c.ids)
	}
	for j := range c.Properties {
		c.Properties[j].fillGaps(len(c.Shapes))
	}
	return c, nil
}

// eachValue validates and visits the top-level values of text.
func eachValue(text string, visit func(value) error) error {
	// RFC 8142 starts each feature of a sequence with a record separator.
	text = strings.ReplaceAll(text, "\x1e", " ")
	if json.Valid([]byte(text)) {
		return visit(value(strings.TrimSpace(text)))
	}
	text = respellNonFinite(text)
	for decoder := json.NewDecoder(strings.NewReader(text)); ; {
		var raw json.RawMessage
		err := decoder.Decode(&raw)
		var syntax *json.SyntaxError
		switch {
		case err == nil:
			if err := visit(value(raw)); err != nil {
				return err
			}
		case err == io.EOF && decoder.InputOffset() > 0:
			return nil
		case errors.As(err, &syntax):
			// A decoder's offsets leave out what lies between values, so the faulty one is scanned again.
			start := int(decoder.InputOffset())
			errors.As(json.Unmarshal([]byte(text[start:]), &raw), &syntax)
			return fault.Format("line %d is not valid JSON: %v", textfile.Line(text, start+max(int(syntax.Offset)-1, 0)), syntax)
		default:
			return fault.Format("the JSON ends too soon; the file is cut short")
		}
	}
}

// respellNonFinite turns the bare NaN and Infinity that Python writes into valid JSON.
func respellNonFinite(text string) string {
	var out strings.Builder
	copied, inString := 0, false
	replace := func(at int, word, with string) {
		if at >= copied && strings.HasPrefix(text[at:], word) {
			out.WriteString(text[copied:at])
			out.WriteString(with)
			copied = at + len(word)
		}
	}
	for at := 0; at < len(text); at++ {
		switch c := text[at]; {
		case c == '"':
			inString = !inString
		case c == '\\':
			at++
		case !inString && (c == 'N' || c == 'I' || c == '-'):
			replace(at, "NaN", "null")
			replace(at, "-Infinity", `"-Inf"`)
			replace(at, "Infinity", `"Inf"`)
		}
	}
	return out.String() + text[copied:]
}

func (c *Collection[P]) addObject(object value) error {
	var kind string
	var features value
	for name, member := range object.members() {
		switch name {
		case "type":
			kind = member.text()
		case "features":
			features = member
		case "crs":
			c.CRS = crsName(member)
		}
	}
	switch {
	case object.is('['):
		features = object
	case kind == "Topology":
		return fault.Format("this is TopoJSON; convert it to GeoJSON")
	case kind == "":
		return fault.Format(`this JSON has no "type", so it is not GeoJSON`)
	case kind == "Feature":
		return c.addFeature(object)
	case kind != "FeatureCollection":
		return c.addFeature(`{"type":"Feature","geometry":` + object + `}`)
	case !features.is('['):
		return fault.Format(`the FeatureCollection has no "features" array`)
	}
	for feature := range features.items() {
		if err := c.addFeature(feature); err != nil {
			return err
		}
	}
	return nil
}

func crsName(crs value) string {
	properties := crs.member("properties")
	if code := properties.member("code"); !code.isNull() {
		return crs.member("type").text() + ":" + code.text()
	}
	if crs.is('"') {
		return crs.text()
	}
	return properties.member("name").text()
}

func (c *Collection[P]) addFeature(feature value) error {
	row := len(c.Shapes)
	var shape Shape[P]
	isFeature := false
	for name, member := range feature.members() {
		switch name {
		case "type":
			isFeature = isFeature || member.text() == "Feature"
		case "id":
			if !member.isNull() && c.ids.rows <= row {
				c.ids.set(row, member)
			}
		case "geometry":
			isFeature = true
			if err := shape.add(member, false); err != nil {
				return fmt.Errorf("feature %d: %w", row+1, err)
			}
		case "properties":
			if err := c.addProperties(row, member); err != nil {
				return err
			}
		}
	}
	if !isFeature {
		return fault.Format(`feature %d is not an object of type "Feature"`, row+1)
	}
	c.Shapes = append(c.Shapes, shape)
	return c.checkSize(row + 1)
}

func (c *Collection[P]) addProperties(row int, properties value) error {
	// Some writers spell an empty object as an empty array.
	if !properties.is('{') && !properties.isNull() && properties != "[]" {
		return fault.Format(`feature %d: "properties" is not an object`, row+1)
	}
	for name, cell := range properties.members() {
		j, known := c.columns[name]
		if !known {
			j = len(c.Properties)
			c.columns[name] = j
			c.Properties = append(c.Properties, Property{Name: name, Numeric: true})
			if err := c.checkSize(row + 1); err != nil {
				return err
			}
		}
		if c.Properties[j].rows > row {
			return fault.Format("feature %d has property %q twice; remove one", row+1, name)
		}
		c.Properties[j].set(row, cell)
	}
	return nil
}

// checkSize bounds the table, which grows as the square of the file if each feature has its own properties.
func (c *Collection[P]) checkSize(rows int) error {
	if rows > c.maxCells/max(len(c.Properties), 1) {
		return fault.TooLarge("%d features by %d properties exceed the limit of %d cells", rows, len(c.Properties), c.maxCells)
	}
	return nil
}

func (p *Property) set(row int, cell value) {
	if row > p.rows {
		p.gaps = append(p.gaps, gap{len(p.Cells), row - p.rows})
	}
	p.Cells, p.rows = append(p.Cells, cell.text()), row+1
	p.Numeric = p.Numeric && (cell.isNumber() || cell.isNull())
}

// fillGaps gives the property a cell for each of rows features.
func (p *Property) fillGaps(rows int) {
	if len(p.Cells) == rows {
		return
	}
	cells, from, to := make([]string, rows), 0, 0
	for _, gap := range p.gaps {
		to += copy(cells[to:], p.Cells[from:gap.at]) + gap.length
		from = gap.at
	}
	copy(cells[to:], p.Cells[from:])
	p.Cells, p.gaps = cells, nil
}
