package savecheck_test

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/mcmc"
)

var (
	write  = flag.Bool("write", false, "write the files that the folder lacks")
	folder = flag.String("folder", filepath.Join(testfiles.Root(), "testdata", "saved", "v1"), "where the files are")
	side   = flag.Int("side", smallSide, "the side of the lattice to which they were fitted")
)

const extension = ".geohier"

func isWanted(path string) bool {
	_, err := os.Stat(path)
	return *write && err != nil && os.MkdirAll(filepath.Dir(path), 0o777) == nil
}

func TestVersion1FilesOpen(t *testing.T) {
	kinds := newSurvey(*side).kinds()
	for name, k := range kinds {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(*folder, name)
			if isWanted(path + extension) {
				result := must(k.fit(t.Context()))
				if result.Save(path+extension) != nil || os.WriteFile(path+".txt", []byte(k.valuesOf(t.Context(), result).String()), 0o666) != nil {
					t.Fatal("the files were not written")
				}
			}
			loaded, err := k.load(path + extension)
			if err != nil {
				t.Fatal(err)
			}
			k.valuesOf(t.Context(), loaded).check(t, path+".txt")
		})
	}
	for _, path := range must(filepath.Glob(filepath.Join(*folder, "*"+extension))) {
		if _, opened := kinds[strings.TrimSuffix(filepath.Base(path), extension)]; !opened {
			t.Errorf("no test opens %s", path)
		}
	}
}

// processors switch off instructions, and with them the code that needs them.
var processors = map[string]string{"AVX2": "cpu.avx512f=off", "no vectors or FMA": "cpu.all=off"}

func TestVersion1FilesOpenOnOtherProcessors(t *testing.T) {
	for name, setting := range processors {
		t.Run(name, func(t *testing.T) { rerun(t, setting, "-test.run=^TestVersion1(FilesOpen|CheckpointResumes)$") })
	}
}

func rerun(t *testing.T, debug string, arguments ...string) {
	t.Helper()
	if output, err := savecheck.Rerun(t, "GODEBUG="+debug, arguments...); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}

// A later release may refuse the checkpoint of a sampler that it has changed, but must not misread it.
func TestVersion1CheckpointResumes(t *testing.T) {
	options, path := brief, filepath.Join(*folder, "draws.checkpoint")
	if options.Checkpoint = path; isWanted(path) {
		must(normalMean.Sample(t.Context(), options))
	}
	options.Checkpoint = filepath.Join(t.TempDir(), "copy")
	if err := os.WriteFile(options.Checkpoint, must(os.ReadFile(path)), 0o600); err != nil {
		t.Fatal(err)
	}
	draws, err := normalMean.Sample(t.Context(), options)
	if err != nil {
		savecheck.Refused(t, err, mcmc.ErrInput, "the sampler (")
	} else if !mat.Equal(draws, must(mcmc.LoadDraws(filepath.Join(*folder, "draws"+extension)))) {
		t.Error("the draws differ")
	}
}

func TestEveryKindLoadsAsFitted(t *testing.T) {
	for name, k := range newSurvey(smallSide).kinds() {
		t.Run(name, func(t *testing.T) {
			result := must(k.fit(t.Context()))
			path := savecheck.Path(t, result)
			loaded := must(k.load(path))
			if got, want := fmt.Sprint(k.valuesOf(t.Context(), loaded), exported(loaded)), fmt.Sprint(k.valuesOf(t.Context(), result), exported(result)); got != want {
				t.Errorf("got\n%s\nwant\n%s", got, want)
			}
			if !bytes.Equal(savecheck.Bytes(t, loaded), must(os.ReadFile(path))) {
				t.Error("the loaded result saves to another file")
			}
		})
	}
}

// exported prints the summary and every exported field, so that one added later cannot go unsaved.
func exported(result savecheck.Saver) (lines []string) {
	value := reflect.ValueOf(result)
	if summary := value.MethodByName("Summary"); summary.IsValid() {
		lines = append(lines, fmt.Sprintf("%#v\n", summary.Call(nil)[0]))
	}
	for i := range value.Elem().NumField() {
		if field := value.Elem().Type().Field(i); field.IsExported() && !field.Anonymous {
			content := value.Elem().Field(i).Interface()
			if matrix, ok := content.(mat.Matrix); ok {
				content = mat.Formatted(matrix)
			}
			lines = append(lines, fmt.Sprintln(field.Name, content))
		}
	}
	return lines
}
