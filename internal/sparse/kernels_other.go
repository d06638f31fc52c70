//go:build !amd64 || purego

package sparse

func scale(x, by []float64)                  { scalePortable(x, by) }
func updateQuads(b *batch, l []float64)      { updateQuadsPortable(b, l) }
func forwardQuads(b *batch, l, x []float64)  { forwardQuadsPortable(b, l, x) }
func backwardQuads(b *batch, l, x []float64) { backwardQuadsPortable(b, l, x) }
