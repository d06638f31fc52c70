//go:build !purego

package lockstep

import "testing"

func TestNarrowerKernels(t *testing.T) {
	defer func(avx2, avx512 bool) { useAVX2, useAVX512 = avx2, avx512 }(useAVX2, useAVX512)
	useAVX512 = false
	t.Run("AVX2", TestAgainstGonum)
	t.Run("AVX2", TestRedundantRowsAreRemoved)
	useAVX2 = false
	t.Run("portable", TestAgainstGonum)
	t.Run("portable", TestRedundantRowsAreRemoved)
}
