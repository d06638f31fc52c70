package projectcheck

import (
	"flag"
	"fmt"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/geohier/geohier/internal/testfiles"
)

var record = flag.Bool("record", false, "add new exported API to testdata/api.txt")

// The record has a line for each thing that a program may rely on. Lines are only ever added.
func TestExportedAPIOnlyGrows(t *testing.T) {
	path := filepath.Join(testfiles.Root(), "testdata", "api.txt")
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	recorded := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	current := exportedAPI(t)
	for _, line := range without(recorded, current) {
		t.Errorf("an incompatible change has lost %s", line)
	}
	added := without(current, recorded)
	if *record {
		all := slices.Sorted(slices.Values(slices.Concat(recorded, added)))
		if err := os.WriteFile(path, []byte(strings.Join(all, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if len(added) > 0 {
		t.Errorf("new API must be kept for good. If that is meant, run\n\tgo test ./internal/projectcheck -run API -record\n%s", strings.Join(added, "\n"))
	}
}

func TestExportedAPINamesNoHiddenType(t *testing.T) {
	for _, line := range exportedAPI(t) {
		if strings.Contains(line, "/internal/") || strings.Contains(line, hiddenMark) {
			t.Error(line)
		}
	}
}

func TestAPIRecordTellsBreaksFromGrowth(t *testing.T) {
	const before = `type S struct{ A int }; type I interface{ M() }; const (X = iota; Y); func (S) M(int) {}; func F[T int | string](T) {}`
	for _, c := range []struct {
		old, changed string
		breaks       bool
	}{
		{"A int", "A, B int", false},
		{"M(int)", "M(renamed int)", false},
		{"int | string", "int | string | bool", false},
		{"A int", "A int64", true},
		{"A int", "A int; b []int", true},
		{"M() }", "M(); N() }", true},
		{"X = iota; Y", "X = iota; W; Y", true},
		{"(S) M", "(*S) M", true},
		{"M(int)", "M(...int)", true},
		{"int | string", "int", true},
	} {
		after := strings.Replace(before, c.old, c.changed, 1)
		if lost := without(describe(checkSource(t, before)), describe(checkSource(t, after))); len(lost) > 0 != c.breaks {
			t.Errorf("changing %q to %q loses %q", c.old, c.changed, lost)
		}
	}
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}

func exportedAPI(t *testing.T) (lines []string) {
	importer := newImporter(t, token.NewFileSet())
	for _, path := range publicPackages() {
		imported, err := importer.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		lines = append(lines, describe(imported)...)
	}
	slices.Sort(lines)
	return lines
}

// describe lists a package's exported API, so that growth adds lines and a break loses one.
func describe(p *types.Package) (lines []string) {
	for _, name := range p.Scope().Names() {
		object := p.Scope().Lookup(name)
		if !object.Exported() {
			continue
		}
		var facts []string
		switch object := object.(type) {
		case *types.Const:
			facts = []string{fmt.Sprintf(" const %s = %s", spell(object.Type()), object.Val().ExactString())}
		case *types.Var:
			facts = []string{" var " + spell(object.Type())}
		case *types.Func:
			facts = append(describeParameters(object.Signature().TypeParams()), " "+spell(object.Type()))
		case *types.TypeName:
			facts = describeType(object)
		}
		for _, fact := range facts {
			lines = append(lines, p.Name()+"."+name+fact)
		}
	}
	return lines
}

func describeType(name *types.TypeName) (facts []string) {
	if name.IsAlias() {
		return []string{" type = " + spell(types.Unalias(name.Type()))}
	}
	named := name.Type().(*types.Named)
	facts = describeParameters(named.TypeParams())
	switch underlying := named.Underlying().(type) {
	case *types.Interface:
		// Users implement interfaces, so the methods share a line: one more is a break.
		var methods []string
		for method := range underlying.Methods() {
			if method.Exported() {
				methods = append(methods, method.Name()+strings.TrimPrefix(spell(method.Type()), "func"))
			} else if !slices.Contains(methods, "sealed") {
				methods = append(methods, "sealed")
			}
		}
		for _, term := range terms(underlying) {
			facts = append(facts, " allows "+term)
		}
		return append(facts, " type interface{"+strings.Join(methods, "; ")+"}")
	case *types.Struct:
		facts = append(facts, " type struct")
		for field := range underlying.Fields() {
			if field.Exported() {
				facts = append(facts, "."+field.Name()+" field "+spell(field.Type()))
			}
		}
		if types.Comparable(named) {
			facts = append(facts, " is comparable")
		}
	default:
		facts = append(facts, " type "+spell(underlying))
	}
	ofValue := types.NewMethodSet(named)
	for method := range types.NewMethodSet(types.NewPointer(named)).Methods() {
		label := " method "
		if ofValue.Lookup(nil, method.Obj().Name()) == nil {
			label = " pointer method "
		}
		if method.Obj().Exported() {
			facts = append(facts, "."+method.Obj().Name()+label+spell(method.Type()))
		}
	}
	return facts
}

func describeParameters(parameters *types.TypeParamList) (facts []string) {
	for parameter := range parameters.TypeParams() {
		allowed := []string{spell(parameter.Constraint())}
		if inline, ok := parameter.Constraint().(*types.Interface); ok && !inline.IsMethodSet() {
			allowed = terms(inline)
		}
		for _, term := range allowed {
			facts = append(facts, fmt.Sprintf(" type parameter %d of %d allows %s", parameter.Index()+1, parameters.Len(), term))
		}
	}
	return facts
}

// terms lists the types of a constraint, to which more may be added.
func terms(constraint *types.Interface) (spelt []string) {
	for embedded := range constraint.EmbeddedTypes() {
		if union, ok := embedded.(*types.Union); ok {
			for term := range union.Terms() {
				spelt = append(spelt, spell(term.Type()))
			}
		} else if !types.IsInterface(embedded) {
			spelt = append(spelt, spell(embedded))
		}
	}
	return spelt
}

const hiddenMark = "unexported:"

// spell writes a type without the names of parameters, which may change.
func spell(t types.Type) string {
	switch t := t.(type) {
	case *types.Signature:
		tuple := func(variables *types.Tuple) (spelt []string) {
			for variable := range variables.Variables() {
				spelt = append(spelt, spell(variable.Type()))
			}
			return spelt
		}
		parameters, results := tuple(t.Params()), tuple(t.Results())
		if last := len(parameters) - 1; t.Variadic() {
			parameters[last] = "..." + strings.TrimPrefix(parameters[last], "[]")
		}
		return strings.TrimSuffix(fmt.Sprintf("func(%s) (%s)", strings.Join(parameters, ", "), strings.Join(results, ", ")), " ()")
	case *types.Pointer:
		return "*" + spell(t.Elem())
	case *types.Slice:
		return "[]" + spell(t.Elem())
	case *types.Map:
		return "map[" + spell(t.Key()) + "]" + spell(t.Elem())
	case *types.Named:
		if t.Obj().Pkg() != nil && !t.Obj().Exported() {
			return hiddenMark + t.Obj().Name()
		}
	}
	return types.TypeString(t, func(p *types.Package) string {
		if name := strings.TrimPrefix(p.Path(), module); !strings.HasPrefix(name, "internal/") {
			return name
		}
		return p.Path()
	})
}
