package geo

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"

	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/textfile"
)

// folder is a place that holds files: on disk, in an fs.FS or in an archive.
type folder struct {
	read func(name string) ([]byte, error)
	list func() ([]string, error)
}

func diskFolder(dir string, limit int64) *folder {
	return openFolder(func(name string) (fs.File, error) { return os.Open(dir + cmp.Or(name, ".")) }, limit)
}

func fsFolder(fsys fs.FS, dir string, limit int64) *folder {
	return openFolder(func(name string) (fs.File, error) { return fsys.Open(path.Join(dir, name)) }, limit)
}

func openFolder(open func(name string) (fs.File, error), limit int64) *folder {
	read := func(name string) ([]byte, error) {
		file, err := open(name)
		if failure := (*fs.PathError)(nil); errors.As(err, &failure) {
			return nil, failure.Err // the caller names the file
		} else if err != nil {
			return nil, err
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.IsDir() {
			return nil, fault.Input("this is a folder; name a file in it, such as the .shp")
		}
		return textfile.Bytes(file, limit)
	}
	list := func() (names []string, err error) {
		file, err := open(".")
		if err != nil {
			return nil, err
		}
		defer file.Close()
		if dir, ok := file.(fs.ReadDirFile); ok {
			var entries []fs.DirEntry
			entries, err = dir.ReadDir(-1)
			for _, entry := range entries {
				names = append(names, entry.Name())
			}
		}
		return names, err
	}
	return &folder{read, list}
}

// sibling reads the file that differs from name in its extension, in any case.
// It returns nil if there is none.
func (f *folder) sibling(name, extension string) ([]byte, error) {
	stem := stemOf(name)
	data, err := f.read(stem + extension)
	if errors.Is(err, fs.ErrNotExist) {
		data, err = nil, nil
		names, _ := f.list() // a folder that cannot be listed offers no other spelling
		for _, other := range names {
			if extensionOf(other) == extension && strings.EqualFold(stemOf(other), stem) {
				if data, err = f.read(other); stemOf(other) == stem {
					break
				}
			}
		}
	}
	if err != nil {
		return nil, fmt.Errorf("the %s file: %w", extension, err)
	}
	return data, nil
}
