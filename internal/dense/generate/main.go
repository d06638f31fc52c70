// Command generate writes the assembly of package dense, once for AVX2 with
// FMA and once for AVX-512. It is a module of its own so that the library does
// not depend on avo. Each kernel's contract is on its Go twin in ../portable.go.
package main

import (
	. "github.com/mmcloughlin/avo/build"
)

func main() {
	ConstraintExpr("!purego")
	declareIndices()
	for _, s := range []isa{avx2, avx512} {
		s.product()
		s.solve(forward)
		s.solve(backward)
		s.factor()
		s.packColumns()
		s.packRows()
		s.dot()
		s.axpy()
		s.dot4()
		s.axpy4()
		s.exp()
		s.log()
		s.sqrt()
	}
	declareConstants()
	Generate()
}
