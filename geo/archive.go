package geo

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/textfile"
)

// archive reads the one data file of a zip archive. Nothing is written to disk.
func (r reader) archive(data []byte) (*Table, error) {
	if r.inArchive {
		return nil, fault.Format("this is an archive within an archive; unpack the outer one")
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, fault.Format("the zip archive is cut short or damaged (%v); copy or download it again", err)
	}
	members := map[string]*zip.File{}
	for _, file := range archive.File {
		name := strings.ReplaceAll(file.Name, `\`, "/")
		if name == "xl/workbook.xml" || name == "content.xml" {
			return nil, fault.Format("this is a spreadsheet workbook; save the sheet as CSV")
		}
		// macOS adds a hidden twin of every file.
		if !strings.HasPrefix(path.Base(name), ".") && !strings.HasSuffix(name, "/") {
			members[name] = file
		}
	}
	names := slices.Sorted(maps.Keys(members))
	name, err := chooseMember(names, r.Member)
	if err != nil {
		return nil, err
	}
	r.inArchive = true
	r.folder = &folder{
		read: func(name string) ([]byte, error) { return unzip(members[name], r.MaxBytes) },
		list: func() ([]string, error) { return names, nil },
	}
	t, err := r.file(name)
	if err != nil {
		return nil, fmt.Errorf("member %q: %w", name, err)
	}
	return t, nil
}

func unzip(file *zip.File, limit int64) ([]byte, error) {
	switch {
	case file == nil:
		return nil, fs.ErrNotExist
	case file.Flags&1 != 0:
		return nil, fault.Format("it is encrypted; unpack the archive with its password")
	case file.Method != zip.Store && file.Method != zip.Deflate:
		return nil, fault.Format("it uses compression method %d, which is not read; unpack the archive", file.Method)
	case file.UncompressedSize64 > uint64(limit):
		return nil, fault.TooLarge("it claims %d bytes, over the limit of %d", file.UncompressedSize64, limit)
	}
	data, err := textfile.Inflate(file.Open, limit)
	if err != nil {
		return nil, err
	}
	return textfile.Gunzip(data, limit)
}

// chooseMember prefers maps to tables, and tables to text, which is often a read-me.
func chooseMember(names []string, wanted string) (string, error) {
	if wanted != "" && slices.Contains(names, wanted) {
		return wanted, nil
	}
	matching := func(keep func(string) bool) []string {
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !keep(name) })
	}
	var found []string
	if wanted != "" {
		found = matching(func(name string) bool { return strings.EqualFold(path.Base(name), wanted) })
	}
	for _, extensions := range [][]string{{".shp", ".geojson"}, {".csv", ".tsv", ".dbf"}, {".json"}, {".txt"}} {
		if wanted == "" && len(found) == 0 {
			found = matching(func(name string) bool { return slices.Contains(extensions, extensionOf(name)) })
		}
	}
	const shown = 12
	switch {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return "", fault.Format("the archive holds %d data files, among them %q; choose one with ReadOptions.Member", len(found), found[:min(shown, len(found))])
	case wanted != "":
		return "", fault.Input("the archive has no member %q; set ReadOptions.Member to one such as %q", wanted, names[:min(shown, len(names))])
	}
	return "", fault.Format("the archive holds no shapefile, GeoJSON or CSV, only files such as %q", names[:min(shown, len(names))])
}
