package projectcheck

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/geohier/geohier/internal/testfiles"
)

// newImporter returns an importer that reads what the compiler knows of each package.
func newImporter(t *testing.T, files *token.FileSet) types.Importer {
	t.Helper()
	exports := map[string]string{}
	list := func(patterns ...string) error {
		command := exec.Command("go", append([]string{"list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}"}, patterns...)...)
		command.Dir, command.Stderr = testfiles.Root(), os.Stderr
		out, err := command.Output()
		for line := range strings.Lines(string(out)) {
			path, export, _ := strings.Cut(strings.TrimSpace(line), " ")
			exports[path] = export
		}
		return err
	}
	if err := list(publicPackages()...); err != nil {
		t.Fatal(err)
	}
	return importer.ForCompiler(files, "gc", func(path string) (io.ReadCloser, error) {
		if exports[path] == "" {
			if err := list(path); err != nil {
				return nil, fmt.Errorf("go list %s: %w", path, err)
			}
		}
		return os.Open(exports[path])
	})
}

func publicPackages() (paths []string) {
	for name := range layers {
		paths = append(paths, module+name)
	}
	return paths
}
