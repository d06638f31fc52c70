//go:build slow

package savecheck_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

type entry struct {
	name     string
	code     byte
	elements [][]byte
}

func entriesOf(body []byte) (entries []entry) {
	take := func(n int) (taken []byte) { taken, body = body[:n], body[n:]; return taken }
	for len(body) > 0 {
		e := entry{name: string(take(int(little.Uint16(take(2))))), code: take(1)[0]}
		for range little.Uint64(take(8)) {
			size := []int{1: 8, 4, 8, 4, 1, 0}[e.code]
			if size == 0 {
				size = 4 + int(little.Uint32(body))
			}
			e.elements = append(e.elements, take(size))
		}
		entries = append(entries, e)
	}
	return entries
}

func (e entry) bytes() []byte {
	heading := append(append(little.AppendUint16(nil, uint16(len(e.name))), e.name...), e.code)
	return append(little.AppendUint64(heading, uint64(len(e.elements))), slices.Concat(e.elements...)...)
}

// variants changes the length of an entry, or the value of a count.
func (e entry) variants() (changed [][][]byte) {
	if n := len(e.elements); n > 0 {
		changed = append(changed, nil, e.elements[:n-1], append(slices.Clone(e.elements), e.elements[0]))
	}
	if e.code == 3 {
		for _, value := range []uint64{0, little.Uint64(e.elements[0]) - 1, little.Uint64(e.elements[0]) + 1, 1 << 40} {
			changed = append(changed, [][]byte{little.AppendUint64(nil, value)})
		}
	}
	return changed
}

// A program of someone else's may write a file whose checksum is right and whose sizes are not.
// That must be refused, or else be a result that can be used.
func TestFilesWithWrongSizes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "edited")
	for name, k := range newSurvey(smallSide).kinds() {
		entries, refused := entriesOf(bodyOf(name)), 0
		parts := make([][]byte, len(entries))
		for i, e := range entries {
			parts[i] = e.bytes()
		}
		for i, e := range entries {
			if strings.HasPrefix(e.name, "inputs/") && !strings.HasPrefix(e.name, "inputs/0/") && e.name != "inputs/count" {
				continue
			}
			for _, elements := range e.variants() {
				t.Run("", func(t *testing.T) {
					defer func() {
						if cause := recover(); cause != nil {
							t.Errorf("%s, with %s changed to %v: %v", name, e.name, elements[:min(len(elements), 1)], cause)
						}
					}()
					edited := slices.Concat(slices.Concat(parts[:i]...), entry{e.name, e.code, elements}.bytes(), slices.Concat(parts[i+1:]...))
					if loaded, err := k.loadBytes(t, path, assemble(1, edited)); err != nil {
						refused++
					} else {
						k.valuesOf(t.Context(), loaded)
					}
				})
			}
		}
		if refused == 0 {
			t.Errorf("%s: no edit was refused", name)
		}
	}
}
