//go:build slow

package savecheck_test

import "testing"

// Rounding grows with size, so these models are larger than those of testdata.
func TestLargerFitsOpenOnOtherProcessors(t *testing.T) {
	arguments := []string{"-test.run=^TestVersion1FilesOpen$", "-side=14", "-folder=" + t.TempDir()}
	rerun(t, "", append(arguments, "-write")...)
	for name, setting := range processors {
		t.Run(name, func(t *testing.T) { rerun(t, setting, arguments...) })
	}
}
