package shapefile

import (
	"bytes"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/numeral"
	"github.com/geohier/geohier/internal/textfile"
)

// Field is a column of a .dbf file. A null is an empty cell.
type Field struct {
	Name    string
	Numeric bool
	Cells   []string

	kind          byte
	offset, width int
}

// Attributes is a decoded .dbf file. Deleted records keep their place.
type Attributes struct {
	Fields  []Field
	Deleted []bool
	Omitted []string // memo and binary fields, which are not decoded
	Guessed bool     // nothing declared the encoding, and Windows-1252 was assumed
}

// ReadAttributes decodes a .dbf file. The declared encoding may be nil.
func ReadAttributes(dbf []byte, declared encoding.Encoding, maxCells int) (*Attributes, error) {
	if len(dbf) < 32 {
		return nil, fault.Format("the .dbf file has no header; it is cut short or of another format")
	}
	records, start, size := int64(little.Uint32(dbf[4:])), int(little.Uint16(dbf[8:])), int(little.Uint16(dbf[10:]))
	if need := int64(start) + records*int64(size); start < 32 || size < 1 || need > int64(len(dbf)) {
		return nil, fault.Format("the .dbf file declares %d records in %d bytes but holds %d bytes; it is cut short or damaged", records, need, len(dbf))
	}
	// Clipper keeps a second byte of a text's width where the decimals go; the record size tells.
	fields, used, err := readFields(dbf[32:start], size, true)
	if err != nil || used != size {
		fields, _, err = readFields(dbf[32:start], size, false)
	}
	if err != nil {
		return nil, err
	}
	if records*int64(max(len(fields), 1)) > int64(maxCells) {
		return nil, fault.TooLarge("the table exceeds the limit of %d cells", maxCells)
	}
	a := &Attributes{Deleted: make([]bool, records)}
	for _, f := range fields {
		if strings.IndexByte("CNFDLI", f.kind) >= 0 {
			a.Fields = append(a.Fields, f)
		} else {
			a.Omitted = append(a.Omitted, f.Name)
		}
	}
	for i := range a.Deleted {
		a.Deleted[i] = dbf[start+i*size] == '*'
	}
	body := string(dbf[start:])
	for j := range a.Fields {
		f := &a.Fields[j]
		f.Cells = make([]string, records)
		for i := range f.Cells {
			if !a.Deleted[i] {
				f.Cells[i] = f.value(body[i*size+f.offset:][:f.width])
			}
		}
	}
	a.decode(declared, dbf[29])
	return a, nil
}

func readFields(descriptors []byte, recordSize int, wideText bool) (fields []Field, used int, err error) {
	offset := 1 // past the deletion flag
	for d := descriptors; len(d) >= 32 && d[0] != '\r'; d = d[32:] {
		name, _, _ := bytes.Cut(d[:11], []byte{0})
		f := Field{Name: strings.TrimSpace(string(name)), kind: d[11], offset: offset, width: int(d[16])}
		f.Numeric = strings.IndexByte("NFI", f.kind) >= 0
		if wideText && f.kind == 'C' {
			f.width = int(little.Uint16(d[16:]))
		}
		if offset += f.width; offset > recordSize {
			return nil, 0, fault.Format("field %q of the .dbf file does not fit its records; the file is damaged", f.Name)
		}
		fields = append(fields, f)
	}
	return fields, offset, nil
}

// value tidies the raw bytes of a cell.
func (f *Field) value(raw string) string {
	if f.kind == 'I' && len(raw) == 4 {
		return strconv.Itoa(int(int32(little.Uint32([]byte(raw)))))
	}
	raw, _, _ = strings.Cut(raw, "\x00")
	cell := strings.Trim(raw, " ")
	switch {
	case f.Numeric:
		return number(cell)
	case f.kind == 'D' && strings.Trim(cell, "0") == "":
		return ""
	case f.kind == 'D' && len(cell) == 8:
		return cell[:4] + "-" + cell[4:6] + "-" + cell[6:]
	case f.kind == 'L' && strings.ContainsAny(cell, "TtYy"):
		return "true"
	case f.kind == 'L' && strings.ContainsAny(cell, "FfNn"):
		return "false"
	case f.kind == 'L':
		return ""
	}
	return cell
}

// number removes the padding of a fixed-width number, so that 37001.000 is the id 37001.
func number(cell string) string {
	if strings.Trim(cell, "*") == "" {
		return ""
	}
	// The format has no thousands separator, so a comma is a decimal mark.
	cell = strings.Replace(cell, ",", ".", 1)
	if !strings.ContainsAny(cell, ".eE") {
		return cell
	}
	if whole, fraction, _ := strings.Cut(cell, "."); whole != "" && strings.Trim(fraction, "0") == "" {
		return whole
	}
	if value, err := strconv.ParseFloat(cell, 64); err == nil && !math.IsInf(value, 0) {
		return numeral.Format(value)
	}
	return cell
}

// languageDrivers maps byte 29 of the header to a code page. 0x57, "the
// writer's own code page", says nothing and is left out.
var languageDrivers = map[byte]string{
	0x01: "437", 0x02: "850", 0x03: "1252", 0x04: "10000", 0x13: "932", 0x1f: "852", 0x26: "866",
	0x4d: "936", 0x4e: "949", 0x4f: "950", 0x50: "874", 0x58: "1252", 0x59: "1252", 0x64: "852",
	0x65: "866", 0x66: "865", 0x78: "950", 0x79: "949", 0x7a: "936", 0x7b: "932", 0x7c: "874",
	0x7d: "1255", 0x7e: "1256", 0xc8: "1250", 0xc9: "1251", 0xca: "1254", 0xcb: "1253", 0xcc: "1257",
}

// decode converts names and cells to UTF-8.
func (a *Attributes) decode(from encoding.Encoding, driver byte) {
	if from == nil || from == unicode.UTF8 {
		// A writer may cut a long text in mid-character, which is no evidence against UTF-8.
		whole, cut, broken := 0, 0, 0
		a.eachNonASCII(func(text *string) {
			switch head := withoutCutCharacter(*text); {
			case !utf8.ValidString(head):
				broken++
			case isASCII(head):
				cut++
			default:
				whole++
			}
		})
		switch {
		case broken == 0 && (from != nil || whole > 0 || cut == 0):
			a.eachNonASCII(func(text *string) { *text = withoutCutCharacter(*text) })
			return
		case languageDrivers[driver] != "":
			from = textfile.Lookup(languageDrivers[driver])
		default:
			from, a.Guessed = charmap.Windows1252, true
		}
	}
	decoder := from.NewDecoder()
	a.eachNonASCII(func(text *string) {
		if decoded, err := decoder.String(*text); err == nil {
			*text = decoded
		}
	})
}

func (a *Attributes) eachNonASCII(visit func(*string)) {
	for j := range a.Fields {
		f := &a.Fields[j]
		if !isASCII(f.Name) {
			visit(&f.Name)
		}
		for i, cell := range f.Cells {
			if !isASCII(cell) {
				visit(&f.Cells[i])
			}
		}
	}
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}

func withoutCutCharacter(text string) string {
	for at := len(text) - 1; at >= max(0, len(text)-utf8.UTFMax); at-- {
		if utf8.RuneStart(text[at]) {
			if !utf8.FullRuneInString(text[at:]) {
				return text[:at]
			}
			break
		}
	}
	return text
}
