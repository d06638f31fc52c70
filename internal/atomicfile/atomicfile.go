// Package atomicfile writes a file whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write replaces the file at path with what write produces, through a buffer.
// If anything fails, an existing file is left as it was. Links are followed and
// permissions kept; a device or pipe is written directly. The folder must exist.
func Write(path string, write func(io.Writer) error) error {
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	old, err := os.Stat(target)
	exists := err == nil
	if exists && !old.Mode().IsRegular() {
		file, err := os.OpenFile(target, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		defer file.Close()
		return buffered(file, write)
	}

	// Not os.CreateTemp, whose mode 0600 would ignore the user's umask.
	temporary := filepath.Join(filepath.Dir(target), "."+rand.Text()+".tmp")
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return failure(path, err)
	}
	defer os.Remove(temporary)
	defer file.Close()
	if exists {
		// Some file systems have no permissions to set, which is no reason to fail.
		_ = file.Chmod(old.Mode().Perm())
	}
	if err := buffered(file, write); err != nil {
		return err
	}
	if err := file.Sync(); err != nil {
		return failure(path, err)
	}
	if err := file.Close(); err != nil {
		return failure(path, err)
	}
	if err := os.Rename(temporary, target); err != nil {
		return failure(path, err)
	}
	return nil
}

func buffered(file io.Writer, write func(io.Writer) error) error {
	w := bufio.NewWriterSize(file, 1<<16)
	if err := write(w); err != nil {
		return err
	}
	return w.Flush()
}

// failure names the user's path in place of the temporary one.
func failure(path string, err error) error {
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return &fs.PathError{Op: "write", Path: path, Err: err}
}
