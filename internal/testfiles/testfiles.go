// Package testfiles locates the data and the reference answers for tests.
package testfiles

import (
	"encoding/json"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Root returns the project's root folder.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// Public returns the path of a file of testdata/spdata.
func Public(name string) string { return filepath.Join(Root(), "testdata", "spdata", name) }

// ExternalDir returns the folder of the data that the project may not redistribute.
func ExternalDir() string {
	if dir := os.Getenv("GEOHIER_DATA"); dir != "" {
		return dir
	}
	return filepath.Join(Root(), "..", "shared", "data", "external")
}

// External returns the path of a file of ExternalDir. If the file is absent the
// test is skipped, or fails under CI.
func External(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(ExternalDir(), name)
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") != "" {
			t.Fatalf("external data is required under CI; set GEOHIER_DATA: %v", err)
		}
		t.Skipf("needs external data; set GEOHIER_DATA: %v", err)
	}
	return path
}

// Reference decodes a file of testdata/reference.
func Reference[T any](t testing.TB, name string) T {
	t.Helper()
	var value T
	text, err := os.ReadFile(filepath.Join(Root(), "testdata", "reference", name))
	if err == nil {
		err = json.Unmarshal(text, &value)
	}
	if err != nil {
		t.Fatal(err)
	}
	return value
}
