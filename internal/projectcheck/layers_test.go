package projectcheck

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/geohier/geohier/internal/testfiles"
)

const module = "github.com/geohier/geohier/"

var layers = map[string]int{"geo": 0, "mcmc": 0, "glm": 1, "gp": 2, "car": 2, "kriging": 3, "disease": 3, "mcml": 3, "figure": 4}

// goList returns the words of each line that go list prints for the module's packages.
func goList(t *testing.T, format string) (lines [][]string) {
	t.Helper()
	list := exec.Command("go", "list", "-f", format, "./...")
	list.Dir = testfiles.Root()
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(strings.ReplaceAll(string(out), module, "")) {
		lines = append(lines, strings.Fields(line))
	}
	return lines
}

// Dependencies count, and not only imports, so no internal package can lead upwards either.
func TestImportsPointDown(t *testing.T) {
	for _, line := range goList(t, `{{.ImportPath}} {{join .Deps " "}}`) {
		name := line[0]
		if strings.HasPrefix(name, "internal/") || strings.HasPrefix(name, "examples/") {
			continue
		}
		layer, known := layers[name]
		if !known {
			t.Errorf("%s has no layer", name)
		}
		for _, dependency := range line[1:] {
			if below, public := layers[dependency]; public && below >= layer {
				t.Errorf("%s, in layer %d, depends on %s, in layer %d", name, layer, dependency, below)
			}
			if name != "figure" && strings.HasPrefix(dependency, "gonum.org/v1/plot") {
				t.Errorf("%s depends on %s", name, dependency)
			}
		}
	}
}

func TestOnePackageImportsTheDeprecatedGenerator(t *testing.T) {
	for _, line := range goList(t, `{{.ImportPath}} {{join .Imports " "}}`) {
		for _, imported := range line[1:] {
			if imported == "C" || imported == "golang.org/x/exp/rand" && line[0] != "internal/stream" {
				t.Errorf("%s imports %s", line[0], imported)
			}
		}
	}
}
