package projectcheck

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/geohier/geohier/internal/testfiles"
)

var citedTest = regexp.MustCompile("`([\\w/*]+)\\.((?:Test|Fuzz)\\w+)`")

func TestEveryAwkwardInputCitesATest(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testfiles.Root(), "docs", "inputs.md"))
	if err != nil {
		t.Fatal(err)
	}
	rows := 0
	for line := range strings.Lines(string(page)) {
		if strings.HasPrefix(line, "| ") && !strings.HasSuffix(strings.TrimSpace(line), "| Tests |") {
			if rows++; !citedTest.MatchString(line) {
				t.Errorf("no test is cited for %s", line)
			}
		}
	}
	if rows == 0 {
		t.Error("docs/inputs.md has no rows")
	}
}

func TestCitedTestsExist(t *testing.T) {
	for path, text := range manual(t) {
		for _, citation := range citedTest.FindAllStringSubmatch(text, -1) {
			for _, folder := range foldersOf(t, citation[1]) {
				if !declares(t, folder, citation[2]) {
					t.Errorf("%s cites %s, which is not in %s", path, citation[0], folder)
				}
			}
		}
	}
}

// foldersOf expands a * to the programs that it matches.
func foldersOf(t *testing.T, pattern string) (folders []string) {
	pattern = filepath.Join(testfiles.Root(), pattern)
	if !strings.HasSuffix(pattern, "*") {
		return []string{pattern}
	}
	programs, _ := filepath.Glob(filepath.Join(pattern, "main.go"))
	for _, program := range programs {
		folders = append(folders, filepath.Dir(program))
	}
	if folders == nil {
		t.Errorf("%s matches no program", pattern)
	}
	return folders
}

func declares(t *testing.T, folder, test string) bool {
	files, _ := filepath.Glob(filepath.Join(folder, "*_test.go"))
	for _, file := range files {
		source, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		if strings.Contains(string(source), "\nfunc "+test+"(") {
			return true
		}
	}
	return false
}
