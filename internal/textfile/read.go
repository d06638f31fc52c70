// Package textfile turns a file into UTF-8 text: it bounds the size, undoes
// gzip and decodes the character encoding.
//
// Errors carry a kind from package fault, and no package prefix.
package textfile

import (
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"os"

	"github.com/geohier/geohier/internal/fault"
)

// DefaultLimit is the most bytes that a file may hold, after decompression.
const DefaultLimit = 1 << 30

// Read returns the text of r, under the default limit and with the encoding
// detected. A byte-order mark is removed; line ends are left as they are.
func Read(r io.Reader) (string, error) {
	data, err := Bytes(r, DefaultLimit)
	if err != nil {
		return "", err
	}
	text, _, err := Decode(data, nil)
	return text, err
}

// Bytes returns the content of r, decompressed if it is gzip, or an error if
// that exceeds limit.
func Bytes(r io.Reader, limit int64) ([]byte, error) {
	var buffer bytes.Buffer
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			if info.Size() > limit {
				return nil, tooLarge(limit)
			}
			size := max(info.Size(), 0)
			if _, onDisk := file.(*os.File); !onDisk {
				size = min(size, 1<<24) // a file in an archive can lie about its size
			}
			buffer.Grow(int(size) + bytes.MinRead)
		}
	}
	if err := copyWithin(&buffer, r, limit); err != nil {
		return nil, err
	}
	return Gunzip(buffer.Bytes(), limit)
}

// Gunzip decompresses data if it is gzip, and otherwise returns it as it is.
func Gunzip(data []byte, limit int64) ([]byte, error) {
	if !bytes.HasPrefix(data, []byte{0x1f, 0x8b}) {
		return data, nil
	}
	return Inflate(func() (io.ReadCloser, error) { return gzip.NewReader(bytes.NewReader(data)) }, limit)
}

// Inflate returns the content of a compressed stream. It measures the stream
// first, so that memory is claimed only for content that is whole and within limit.
func Inflate(open func() (io.ReadCloser, error), limit int64) ([]byte, error) {
	damaged := func(err error) error {
		return fault.Format("the compressed data is cut short or damaged (%v); copy or download the file again", err)
	}
	r, err := open()
	if err != nil {
		return nil, damaged(err)
	}
	defer r.Close()
	size, err := io.Copy(io.Discard, io.LimitReader(r, limit+1))
	if err != nil {
		return nil, damaged(err)
	}
	if size > limit {
		return nil, tooLarge(limit)
	}
	if r, err = open(); err != nil {
		return nil, damaged(err)
	}
	defer r.Close()
	data := make([]byte, size)
	if _, err := io.ReadFull(r, data); err != nil {
		return nil, damaged(err)
	}
	return data, nil
}

func copyWithin(w io.Writer, r io.Reader, limit int64) error {
	size, err := io.Copy(w, io.LimitReader(r, limit+1))
	if size > limit {
		return tooLarge(limit)
	}
	return err
}

func tooLarge(limit int64) error {
	return fault.TooLarge("the content exceeds the limit of %d bytes", limit)
}
