package savecheck_test

import (
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/geohier/geohier/internal/savecheck"
	"github.com/geohier/geohier/mcmc"
)

// The helpers here follow docs/format.md, and share no code with the library.
const headerSize, checksumSize = 24, 4

var little = binary.LittleEndian

func withChecksum(data []byte) []byte {
	return little.AppendUint32(slices.Clone(data), crc32.ChecksumIEEE(data))
}

func assemble(version uint32, body []byte) []byte {
	header := little.AppendUint64(little.AppendUint32([]byte("\x89GEOHIER"), version), uint64(headerSize+len(body)+checksumSize))
	return append(withChecksum(header), withChecksum(body)...)
}

func bodyOf(name string) []byte {
	data := must(os.ReadFile(filepath.Join(*folder, name+extension)))
	return data[headerSize : len(data)-checksumSize]
}

func (k kind) loadBytes(t *testing.T, path string, data []byte) (savecheck.Saver, error) {
	t.Helper()
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return k.load(path)
}

func TestDamagedFilesOfEveryKindAreRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "damaged")
	for name, k := range newSurvey(smallSide).kinds() {
		whole := assemble(1, bodyOf(name))
		must(k.loadBytes(t, path, whole))
		flipped := slices.Clone(whole)
		flipped[len(whole)/2] ^= 1
		for words, data := range map[string][]byte{
			"cut short": whole[:len(whole)-1], "damaged": flipped, "upgrade geohier": assemble(2, bodyOf(name)), "empty": nil, "not saved by geohier": []byte("x,y\n1,2\n"),
		} {
			_, err := k.loadBytes(t, path, data)
			savecheck.Refused(t, err, mcmc.ErrFormat, words, path)
		}
		// A later release may add an entry: here "new", of type byte, with no values.
		must(k.loadBytes(t, path, assemble(1, append(bodyOf(name), "\x03\x00new\x05\x00\x00\x00\x00\x00\x00\x00\x00"...))))
	}
}
