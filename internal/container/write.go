package container

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"

	"github.com/geohier/geohier/internal/atomicfile"
)

const (
	magic = "\x89GEOHIER"
	// version rises only when a reader of the last one would misread a file.
	version = 1

	headerSize   = len(magic) + 4 + 8 + 4
	checksumSize = 4
	chunk        = 1 << 13 // elements converted at a time
)

var order = binary.LittleEndian

// The codes of the element types.
const (
	typeFloat64 byte = 1 + iota
	typeFloat32
	typeInt64
	typeUint32
	typeByte
	typeText
)

// array is the value of an entry.
type array interface {
	count() int
	size() int // in bytes
	write(w io.Writer) error
}

type number interface {
	float64 | float32 | int64 | uint32 | byte
}

type numbers[T number] []T

func (a numbers[T]) count() int { return len(a) }
func (a numbers[T]) size() int  { return len(a) * binary.Size(T(0)) }

func (a numbers[T]) write(w io.Writer) (err error) {
	var buffer []byte
	for part := range slices.Chunk([]T(a), chunk) {
		if buffer, err = binary.Append(buffer[:0], order, part); err != nil {
			return err
		}
		if _, err = w.Write(buffer); err != nil {
			return err
		}
	}
	return nil
}

type texts []string

func (a texts) count() int { return len(a) }

func (a texts) size() (size int) {
	for _, text := range a {
		size += 4 + len(text)
	}
	return size
}

func (a texts) write(w io.Writer) error {
	buffer := make([]byte, 0, a.size())
	for _, text := range a {
		buffer = append(order.AppendUint32(buffer, uint32(len(text))), text...)
	}
	_, err := w.Write(buffer)
	return err
}

type entry struct {
	name string
	code byte
	array
}

func (e entry) heading() []byte {
	heading := append(order.AppendUint16(nil, uint16(len(e.name))), e.name...)
	return order.AppendUint64(append(heading, e.code), uint64(e.count()))
}

// Save replaces the file at path, whole or not at all.
func Save(path, kind string, describe func(Section)) error {
	return atomicfile.Write(path, func(w io.Writer) error { return write(w, kind, describe) })
}

// Marshal returns the bytes that Save would write.
func Marshal(kind string, describe func(Section)) ([]byte, error) {
	var buffer bytes.Buffer
	err := write(&buffer, kind, describe)
	return buffer.Bytes(), err
}

func write(w io.Writer, kind string, describe func(Section)) error {
	s := Section{file: &file{}}
	s.Text("kind", &kind)
	if describe(s); s.failure != nil {
		return s.failure
	}
	length := uint64(headerSize + checksumSize)
	for _, e := range s.written {
		length += uint64(len(e.heading()) + e.size())
	}
	header := order.AppendUint64(order.AppendUint32([]byte(magic), version), length)
	if _, err := w.Write(order.AppendUint32(header, crc32.ChecksumIEEE(header))); err != nil {
		return err
	}
	sum := crc32.NewIEEE()
	body := io.MultiWriter(w, sum)
	for _, e := range s.written {
		if _, err := body.Write(e.heading()); err != nil {
			return err
		}
		if err := e.write(body); err != nil {
			return err
		}
	}
	return binary.Write(w, order, sum.Sum32())
}
