package container

import (
	"errors"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/geohier/geohier/internal/fault"
)

type sample struct {
	floats []float64
	halves []float32
	counts []uint32
	bytes  []byte
	texts  []string
	seed   uint64
	flag   bool
	items  []int
	maybe  *float64
}

func (v *sample) transfer(s Section) {
	s.Floats("floats", &v.floats)
	s.Float32s("halves", &v.halves)
	s.Uint32s("counts", &v.counts)
	s.Bytes("bytes", &v.bytes)
	s.Texts("texts", &v.texts)
	s.Uint64("seed", &v.seed)
	s.Bool("flag", &v.flag)
	List(s, "items", &v.items, func(s Section, item *int) { s.Int("value", item) })
	Optional(s, "maybe", &v.maybe, func(s Section, x *float64) { s.Float("value", x) })
}

func small() sample {
	return sample{[]float64{math.Inf(-1), 5e-324}, []float32{1.5}, []uint32{math.MaxUint32}, []byte{0}, []string{"", "é"}, math.MaxUint64, true, []int{3, 0}, new(2.5)}
}

func encode(t testing.TB, v sample) []byte {
	data, err := Marshal("sample", v.transfer)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func decodeSample(data []byte) (v sample, err error) {
	err = Unmarshal(data, "sample", v.transfer)
	return v, err
}

// seal gives entries a valid header and checksum.
func seal(version uint32, body []byte) []byte {
	header := order.AppendUint64(order.AppendUint32([]byte(magic), version), uint64(headerSize+len(body)+checksumSize))
	return order.AppendUint32(append(order.AppendUint32(header, crc32.ChecksumIEEE(header)), body...), crc32.ChecksumIEEE(body))
}

func bodyOf(data []byte) []byte { return data[headerSize : len(data)-checksumSize] }

func TestRoundTrip(t *testing.T) {
	long := small()
	for i := range 3*chunk + 1 {
		long.floats = append(long.floats, float64(i))
	}
	for _, want := range []sample{{}, small(), long} {
		path := filepath.Join(t.TempDir(), "file")
		var got sample
		if err := errors.Join(Save(path, "sample", want.transfer), Load(path, "sample", got.transfer)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("the values differ; error %v", err)
		}
	}
}

func TestEveryCutAndEveryFlippedBitIsRefused(t *testing.T) {
	data := encode(t, small())
	for n := 1; n < len(data); n++ {
		if _, err := decodeSample(data[:n]); !errors.Is(err, fault.ErrFormat) || !strings.Contains(err.Error(), "cut short") {
			t.Fatalf("%d bytes: %v", n, err)
		}
	}
	for bit := 8 * len(magic); bit < 8*len(data); bit++ {
		changed := slices.Clone(data)
		changed[bit/8] ^= 1 << (bit % 8)
		if _, err := decodeSample(changed); !errors.Is(err, fault.ErrFormat) || !strings.Contains(err.Error(), "damaged") {
			t.Fatalf("bit %d: %v", bit, err)
		}
	}
}

func TestOtherFiles(t *testing.T) {
	data := encode(t, small())
	other, _ := Marshal("other", func(Section) {})
	bare, _ := Marshal("sample", func(Section) {})
	for words, file := range map[string][]byte{
		"is empty": nil, "not saved by geohier": []byte("x,y\n1,2\n"), "version 2": seal(2, []byte("anything")), `kind "other"`: other,
		"header says": append(slices.Clone(data), '\n'), "entry floats is missing": bare, "repeated": seal(1, slices.Repeat(bodyOf(data), 2)),
	} {
		if _, err := decodeSample(file); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("want %q, got: %v", words, err)
		}
	}
	if err := Load(t.TempDir(), "sample", nil); !errors.Is(err, fault.ErrInput) {
		t.Errorf("a folder: %v", err)
	}
	extended := seal(1, slices.Concat(bodyOf(data), entry{"later", typeByte, numbers[byte]{}}.heading()))
	if got, err := decodeSample(extended); err != nil || !reflect.DeepEqual(got, small()) {
		t.Errorf("an unknown entry must be passed over: %v", err)
	}
}

func TestFalseCountsAllocateNothing(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for code := typeFloat64; code <= typeText; code++ {
		for _, count := range []uint64{1 << 26, 1 << 61, math.MaxUint64} {
			if _, err := decodeSample(seal(1, order.AppendUint64([]byte{1, 0, 'x', code}, count))); !errors.Is(err, fault.ErrFormat) {
				t.Errorf("type %d, count %d: %v", code, count, err)
			}
		}
	}
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 1<<20 {
		t.Errorf("allocated %d bytes", after.TotalAlloc-before.TotalAlloc)
	}
}

func TestFailedSaveKeepsTheOldFile(t *testing.T) {
	path, old := filepath.Join(t.TempDir(), "file"), small()
	if err := Save(path, "sample", old.transfer); err != nil {
		t.Fatal(err)
	}
	err := Save(path, "sample", func(s Section) { s.Fail(fault.ErrInput) })
	if now, _ := os.ReadFile(path); err == nil || !slices.Equal(now, encode(t, old)) {
		t.Errorf("the file changed; error %v", err)
	}
}

// FuzzRead also seals its input, so that the checksum does not hide the rest of the reader.
func FuzzRead(f *testing.F) {
	f.Add(encode(f, small()))
	f.Add(bodyOf(encode(f, small())))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, file := range [][]byte{data, seal(1, data)} {
			v, err := decodeSample(file)
			if err == nil {
				_, err = decodeSample(encode(t, v))
			} else if errors.Is(err, fault.ErrFormat) || errors.Is(err, fault.ErrInput) {
				continue
			}
			if err != nil {
				t.Fatal(err)
			}
		}
	})
}
