package projectcheck

import (
	_ "embed"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/geohier/geohier/internal/testfiles"
)

// prelude declares the imports and the data that the manual's fragments take as given.
//
//go:embed testdata/prelude.go.txt
var prelude string

var (
	goBlock  = regexp.MustCompile("(?ms)^ *```go\n(.*?)^ *```")
	fenced   = regexp.MustCompile("(?ms)^ *```.*?^ *```|`[^`\n]*`")
	link     = regexp.MustCompile(`\]\(([^)#]*)(#[^)]*)?\)`)
	exported = regexp.MustCompile("`\\*?(geo|mcmc|glm|gp|car|kriging|disease|mcml|figure)\\.([A-Z]\\w*)(?:\\.([A-Z]\\w*))?")
)

// manual returns the text of each page, by its path.
func manual(t *testing.T) map[string]string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(testfiles.Root(), "docs", "*.md"))
	if err != nil {
		t.Fatal(err)
	}
	pages := map[string]string{}
	for _, path := range append(paths, filepath.Join(testfiles.Root(), "README.md")) {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		pages[path] = strings.ReplaceAll(string(text), "\r\n", "\n")
	}
	return pages
}

// A block is a whole program, declarations, or statements. Statements may use
// what earlier blocks of their page have defined.
func TestManualCompiles(t *testing.T) {
	files := token.NewFileSet()
	importer := newImporter(t, files)
	for path, text := range manual(t) {
		var declarations, statements, closing string
		for _, at := range goBlock.FindAllStringSubmatchIndex(text, -1) {
			code := text[at[2]:at[3]]
			located := fmt.Sprintf("//line %s:%d\n%s", path, 1+strings.Count(text[:at[2]], "\n"), code)
			if strings.Contains("\n"+code, "\npackage ") {
				_, problems := check(files, importer, located)
				report(t, problems)
			} else if _, err := parser.ParseFile(files, "", "package p\n"+code, 0); err == nil {
				declarations += located
			} else {
				statements, closing = statements+"{\n"+located, closing+"}\n"
			}
		}
		_, problems := check(files, importer, prelude, imports()+declarations+"func _() (err error) {\n"+statements+closing+"return\n}")
		report(t, slices.DeleteFunc(problems, func(problem error) bool { return strings.Contains(problem.Error(), "and not used") }))
	}
}

func TestManualNamesWhatExists(t *testing.T) {
	importer := newImporter(t, token.NewFileSet())
	for path, text := range manual(t) {
		for _, match := range exported.FindAllStringSubmatch(text, -1) {
			if citedTest.MatchString(match[0] + "`") {
				continue
			}
			imported, err := importer.Import(module + match[1])
			if err != nil {
				t.Fatal(err)
			}
			object := imported.Scope().Lookup(match[2])
			if object != nil && match[3] != "" {
				object, _, _ = types.LookupFieldOrMethod(object.Type(), true, imported, match[3])
			}
			if object == nil {
				t.Errorf("%s names %s`, which does not exist", path, match[0])
			}
		}
	}
}

func TestManualLinksLeadSomewhere(t *testing.T) {
	pages := manual(t)
	readme := pages[filepath.Join(testfiles.Root(), "README.md")]
	for path, text := range pages {
		for _, match := range link.FindAllStringSubmatch(fenced.ReplaceAllString(text, ""), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(path), match[1])); err != nil && !strings.Contains(match[1], "://") {
				t.Errorf("%s: %v", path, err)
			}
		}
		if name := filepath.Base(path); name != "README.md" && !strings.Contains(readme, "(docs/"+name+")") {
			t.Errorf("the README has no link to %s", name)
		}
	}
}

// imports returns the prelude as far as the end of its imports.
func imports() string {
	return prelude[:strings.Index(prelude, ")")+1] + "\n"
}

// check type-checks a package. A page's declarations replace the prelude's of the same name.
func check(files *token.FileSet, importer types.Importer, sources ...string) (checked *types.Package, problems []error) {
	var parsed []*ast.File
	for _, source := range slices.Backward(sources) {
		file, err := parser.ParseFile(files, "prelude", source, parser.SkipObjectResolution)
		if err != nil {
			return nil, []error{err}
		}
		parsed = append(parsed, file)
	}
	config := types.Config{Importer: importer, Error: func(problem error) {
		if text := problem.Error(); !strings.Contains(text, "other declaration of") && !(strings.HasPrefix(text, "prelude") && strings.Contains(text, "redeclared")) {
			problems = append(problems, problem)
		}
	}}
	checked, _ = config.Check("p", files, parsed, nil)
	return checked, problems
}

func checkSource(t *testing.T, declarations string) *types.Package {
	t.Helper()
	checked, problems := check(token.NewFileSet(), nil, "package p; "+declarations)
	report(t, problems)
	return checked
}

func report(t *testing.T, problems []error) {
	t.Helper()
	for _, problem := range problems {
		t.Error(problem)
	}
}
