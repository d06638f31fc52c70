package geo

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"path"
	"path/filepath"
	"strings"

	"golang.org/x/text/encoding"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/shapefile"
	"github.com/geohier/geohier/internal/textfile"
)

// ReadOptions settles what a file leaves ambiguous. The zero value detects everything.
type ReadOptions struct {
	// Encoding names the character encoding, as in "windows-1250" or "shift_jis".
	// It overrides a .cpg file, but not a byte-order mark. By default, text that
	// is not Unicode is read as Windows-1252, with a warning.
	Encoding string
	// Delimiter separates the cells of a CSV file. A space stands for any run of spaces.
	Delimiter rune
	// Decimal is the decimal mark of numbers held as text: '.' or ','.
	Decimal rune
	// HeaderLine is the line of a CSV file that names the columns, from 1.
	HeaderLine int
	// Member names the file to read from a zip archive that holds several.
	Member string
	// MaxBytes limits the size of each file after decompression, and the table
	// to one cell for every 16 of these bytes. Zero means 1 GiB.
	MaxBytes int64
}

// ReadFile reads a table from a shapefile (name the .shp), a lone .dbf, GeoJSON
// or delimited text such as CSV. Any of them may be gzipped or in a zip archive.
func ReadFile(path string) (*Table, error) { return ReadOptions{}.ReadFile(path) }

// ReadFS is [ReadFile] for a file of fsys, such as embedded data.
func ReadFS(fsys fs.FS, name string) (*Table, error) { return ReadOptions{}.ReadFS(fsys, name) }

// Read is [ReadFile] for a stream, whose format is told from its content.
// A shapefile, being several files, must come as a zip archive.
func Read(r io.Reader) (*Table, error) { return ReadOptions{}.Read(r) }

// ReadFile is the function [ReadFile] with options.
func (o ReadOptions) ReadFile(path string) (*Table, error) {
	return o.run(path+": ", func(r reader) (*Table, error) {
		folder, name := filepath.Split(path)
		r.folder = diskFolder(folder, r.MaxBytes)
		return r.file(name)
	})
}

// ReadFS is the function [ReadFS] with options.
func (o ReadOptions) ReadFS(fsys fs.FS, name string) (*Table, error) {
	return o.run(name+": ", func(r reader) (*Table, error) {
		if fsys == nil {
			return nil, fault.Input("the file system is nil")
		}
		r.folder = fsFolder(fsys, path.Dir(name), r.MaxBytes)
		return r.file(path.Base(name))
	})
}

// Read is the function [Read] with options.
func (o ReadOptions) Read(stream io.Reader) (*Table, error) {
	return o.run("", func(r reader) (*Table, error) {
		if stream == nil {
			return nil, fault.Input("the reader is nil")
		}
		data, err := textfile.Bytes(stream, r.MaxBytes)
		if err != nil {
			return nil, err
		}
		return r.decode("", data)
	})
}

// reader holds checked options, and the place to look for a shapefile's other parts.
type reader struct {
	ReadOptions
	encoding  encoding.Encoding
	folder    *folder // nil for a stream
	inArchive bool
}

// run checks the options, and puts the file's name on errors and warnings.
func (o ReadOptions) run(label string, read func(reader) (*Table, error)) (*Table, error) {
	r := reader{ReadOptions: o}
	if o.Encoding != "" {
		if r.encoding = textfile.Lookup(o.Encoding); r.encoding == nil {
			return nil, fault.Input(`geo: ReadOptions.Encoding %q is unknown; use a name such as "utf-8" or "windows-1250"`, o.Encoding)
		}
	}
	switch {
	case o.Delimiter < 0 || o.Delimiter > '~' || strings.ContainsRune("\"\r\n", o.Delimiter):
		return nil, fault.Input("geo: ReadOptions.Delimiter is %q; use an ASCII character other than a quote or a line break", o.Delimiter)
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		return nil, fault.Input("geo: ReadOptions.Decimal is %q; use '.' or ','", o.Decimal)
	case o.HeaderLine < 0 || o.MaxBytes < 0:
		return nil, fault.Input("geo: ReadOptions.HeaderLine or MaxBytes is negative; use 0 for the default")
	}
	r.MaxBytes = min(cmp.Or(o.MaxBytes, textfile.DefaultLimit), math.MaxInt-1)

	t, err := read(r)
	if errors.Is(err, fault.ErrTooLarge) {
		return nil, fmt.Errorf("geo: %s%w; use a smaller file, or see ReadOptions.MaxBytes", label, err)
	} else if err != nil {
		return nil, fmt.Errorf("geo: %s%w", label, err)
	}
	for i, warning := range t.warnings {
		t.warnings[i] = label + warning
	}
	return t, nil
}

// maxCells charges each cell the size of a string header. The floor keeps a small MaxBytes usable.
func (r reader) maxCells() int { return int(max(r.MaxBytes/16, 1<<16)) }

func (r reader) file(name string) (*Table, error) {
	data, err := r.folder.read(name)
	if err != nil {
		return nil, err
	}
	return r.decode(name, data)
}

// foreignFormats are the signatures of files that users have, and that are not read.
var foreignFormats = []struct{ signature, remedy string }{
	{"SQLite format 3", "a GeoPackage or SQLite database; export the layer as GeoJSON or a shapefile"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"},
	{"PAR1", "a Parquet file; export it as CSV or GeoJSON"},
	{"<?xml", "XML, such as KML or GML; export it as GeoJSON or a shapefile"},
	{"<!DOCTYPE", "a web page; download the data file itself"},
	{"<!doctype", "a web page; download the data file itself"},
	{"<html", "a web page; download the data file itself"},
	{"%PDF", "a PDF document; get the table as CSV"},
	{"\xfd7zXZ", "compressed with xz; unpack it first"},
	{"7z\xbc\xaf", "a 7-Zip archive; unpack it first"},
}

func (r reader) decode(name string, data []byte) (*Table, error) {
	extension := extensionOf(name)
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("PK\x05\x06")):
		return r.archive(data)
	case extension == ".shx" || extension == ".prj" || extension == ".cpg":
		return nil, fault.Format("this is a lesser part of a shapefile; name the .shp file")
	case extension == ".shp" || shapefile.IsShp(data):
		return r.shapefile(name, data)
	case extension == ".dbf":
		t, deleted, err := r.attributes(name, data)
		if err != nil {
			return nil, err
		}
		return t.without(deleted)
	}
	for _, format := range foreignFormats {
		if bytes.HasPrefix(data, []byte(format.signature)) {
			return nil, fault.Format("this is %s", format.remedy)
		}
	}
	text, guessed, err := textfile.Decode(data, r.encoding)
	if err != nil {
		return nil, err
	}
	start := strings.TrimLeft(text, " \t\r\n\x1e")
	if start == "" {
		return nil, fault.Format("the file is empty")
	}
	decode := r.delimited
	if strings.HasSuffix(extension, "json") || extension != ".csv" && extension != ".tsv" && looksLikeJSON(start) {
		decode = r.geoJSON
	}
	t, err := decode(text)
	if err == nil && guessed {
		t.warnings = append(t.warnings, guessedEncoding)
	}
	return t, err
}

const guessedEncoding = "the text is not UTF-8 and is read as Windows-1252; set ReadOptions.Encoding if names look wrong"

func looksLikeJSON(text string) bool {
	return strings.HasPrefix(strings.TrimLeft(text, "[ \t\r\n"), "{")
}

// stemOf removes the extension of a name, and any ".gz" after it.
func stemOf(name string) string {
	if strings.EqualFold(path.Ext(name), ".gz") {
		name = name[:len(name)-len(".gz")]
	}
	return strings.TrimSuffix(name, path.Ext(name))
}

// extensionOf returns the extension in lower case, looking past ".gz".
func extensionOf(name string) string {
	return strings.TrimSuffix(strings.ToLower(name[len(stemOf(name)):]), ".gz")
}
