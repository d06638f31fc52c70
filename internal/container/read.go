package container

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"slices"

	"github.com/geohier/geohier/internal/fault"
)

// Load reads the file at path, which must be of the given kind. All its errors name the file.
func Load(path, kind string, describe func(Section)) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return fault.Input("%s is a folder, a pipe or a device; give the path of a file", path)
	}
	if err := read(bufio.NewReaderSize(file, 1<<16), info.Size(), kind, describe); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// Unmarshal reads what Marshal returned.
func Unmarshal(data []byte, kind string, describe func(Section)) error {
	return read(bytes.NewReader(data), int64(len(data)), kind, describe)
}

func read(r io.Reader, size int64, kind string, describe func(Section)) error {
	if err := readHeader(r, size); err != nil {
		return err
	}
	sum := crc32.NewIEEE()
	d := decoder{source: io.TeeReader(r, sum), left: uint64(size) - uint64(headerSize+checksumSize)}
	entries := d.entries()
	if d.failure != nil {
		return d.failure
	}
	var stated uint32
	if err := binary.Read(r, order, &stated); err != nil {
		return err
	}
	if stated != sum.Sum32() {
		return damaged("its checksum is wrong")
	}
	s := Section{file: &file{entries: entries}}
	var found string
	if s.Text("kind", &found); s.failure == nil && found != kind {
		return fault.Input("the file is of kind %q, and %q is needed; check the path", found, kind)
	}
	if s.failure == nil {
		describe(s)
	}
	return s.failure
}

func damaged(format string, args ...any) error {
	return fault.Format("the file is damaged: %s; copy or make it again", fmt.Sprintf(format, args...))
}

func readHeader(r io.Reader, size int64) error {
	header := make([]byte, min(size, int64(headerSize)))
	if _, err := io.ReadFull(r, header); err != nil {
		return err
	}
	start := min(len(header), len(magic))
	switch {
	case size == 0:
		return fault.Format("the file is empty; copy or make it again")
	case string(header[:start]) != magic[:start]:
		return fault.Format("the file was not saved by geohier; check the path, and unpack it if it is compressed")
	case len(header) < headerSize:
		return fault.Format("the file is cut short, at %d bytes; copy or make it again", size)
	}
	found, length := order.Uint32(header[len(magic):]), order.Uint64(header[len(magic)+4:])
	switch {
	case order.Uint32(header[headerSize-4:]) != crc32.ChecksumIEEE(header[:headerSize-4]) || found == 0:
		return damaged("its header is wrong")
	case found > version:
		return fault.Format("the file has format version %d, and this release reads up to %d; upgrade geohier", found, version)
	case length > uint64(size):
		return fault.Format("the file is cut short, at %d of %d bytes; copy or make it again", size, length)
	case length < uint64(size) || length < uint64(headerSize+checksumSize):
		return damaged("it has %d bytes, and its header says %d", size, length)
	}
	return nil
}

// decoder reads entries. It allocates nothing for which the file has no bytes left.
type decoder struct {
	source  io.Reader
	left    uint64
	buffer  []byte
	failure error
}

// fits reports whether count elements of at least the given size are left.
func (d *decoder) fits(count uint64, size int) bool {
	if d.failure == nil && count > min(d.left, math.MaxInt)/uint64(size) {
		d.failure = damaged("an entry runs past its end")
	}
	return d.failure == nil
}

// take returns the next n bytes, which last until the next call, or nil.
func (d *decoder) take(n uint64) []byte {
	if !d.fits(n, 1) {
		return nil
	}
	d.buffer = slices.Grow(d.buffer[:0], int(n))[:n]
	_, d.failure = io.ReadFull(d.source, d.buffer)
	d.left -= n
	return d.buffer
}

// unsigned reads an integer of n bytes, or gives 0.
func (d *decoder) unsigned(n uint64) uint64 {
	var padded [8]byte
	copy(padded[:], d.take(n))
	return order.Uint64(padded[:])
}

func (d *decoder) entries() map[string]array {
	entries := map[string]array{}
	for d.left > 0 && d.failure == nil {
		name := string(d.take(d.unsigned(2)))
		code := byte(d.unsigned(1))
		values := d.array(code, d.unsigned(8))
		if _, repeated := entries[name]; d.failure == nil && (repeated || values == nil) {
			d.failure = damaged("an entry is repeated or of no known type")
		}
		entries[name] = values
	}
	return entries
}

func (d *decoder) array(code byte, count uint64) array {
	switch code {
	case typeFloat64:
		return decode[float64](d, count)
	case typeFloat32:
		return decode[float32](d, count)
	case typeInt64:
		return decode[int64](d, count)
	case typeUint32:
		return decode[uint32](d, count)
	case typeByte:
		return decode[byte](d, count)
	case typeText:
		return d.texts(count)
	}
	return nil
}

func decode[T number](d *decoder, count uint64) numbers[T] {
	size := binary.Size(T(0))
	if count == 0 || !d.fits(count, size) {
		return nil
	}
	values := make([]T, count)
	for part := range slices.Chunk(values, chunk) {
		if encoded := d.take(uint64(len(part) * size)); d.failure == nil {
			_, d.failure = binary.Decode(encoded, order, part)
		}
	}
	return values
}

func (d *decoder) texts(count uint64) texts {
	if count == 0 || !d.fits(count, 4) {
		return nil
	}
	values := make(texts, count)
	for i := range values {
		values[i] = string(d.take(d.unsigned(4)))
	}
	return values
}
