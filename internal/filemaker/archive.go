// Package filemaker encodes, for tests and benchmarks, the formats that the
// library reads but does not write.
package filemaker

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"maps"
	"slices"
)

// must is for writes to memory, which cannot fail.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Gzip compresses data.
func Gzip(data []byte) []byte {
	var out bytes.Buffer
	w := must(gzip.NewWriterLevel(&out, gzip.BestSpeed))
	must(w.Write(data))
	must(0, w.Close())
	return out.Bytes()
}

// Zip returns an archive of the named files.
func Zip(files map[string][]byte) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		must(must(w.Create(name)).Write(files[name]))
	}
	must(0, w.Close())
	return out.Bytes()
}

// ZipClaiming returns an archive whose one tiny file claims to hold size bytes.
func ZipClaiming(name string, size uint64) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	must(must(w.CreateRaw(&zip.FileHeader{Name: name, CompressedSize64: 2, UncompressedSize64: size})).Write([]byte("a\n")))
	must(0, w.Close())
	return out.Bytes()
}
