package sparse

import (
	"math/rand/v2"
	"testing"

	"github.com/geohier/geohier/internal/testfiles"
)

var workloads = []struct {
	name  string
	build func(testing.TB) pattern
}{
	{"NorthCarolina", northCarolina},
	{"NewYork", newYork},
	{"NewYorkBYM", func(t testing.TB) pattern { return newYork(t).withPendants() }},
	{"Diagonal", func(testing.TB) pattern { return pattern{n: 1921} }},
	{"Houses", func(t testing.TB) pattern { return readGAL(t, testfiles.External(t, "lucas_houses.gal.gz")) }},
	{"Planar10k", func(testing.TB) pattern { return planar(100) }},
	{"Planar100k", func(testing.TB) pattern { return planar(317) }},
}

func BenchmarkWorkloads(b *testing.B) {
	for _, w := range workloads {
		b.Run(w.name, func(b *testing.B) { benchmarkPattern(b, w.build(b).withDiagonal()) })
	}
}

func benchmarkPattern(b *testing.B, p pattern) {
	rng := rand.New(rand.NewPCG(1, 2))
	s := analysed(b, p)
	f, values, rhs, x := s.NewFactor(), p.values(rng), normals(p.n, rng), make([]float64, p.n)
	factorise := func() {
		if err := f.Factorise(values); err != nil {
			b.Fatal(err)
		}
	}
	factorise()
	for _, step := range []struct {
		name string
		run  func()
	}{
		{"Analyse", func() { analysed(b, p) }},
		{"Factorise", factorise},
		{"LogDet", func() { f.LogDet() }},
		{"SolveL", func() { copy(x, rhs); f.SolveL(x) }},
		{"SolveLT", func() { copy(x, rhs); f.SolveLT(x) }},
		{"Inverse", func() { f.inverse.current = false; f.InverseDiagonal(x) }},
	} {
		b.Run(step.name, func(b *testing.B) {
			for b.Loop() {
				step.run()
			}
			if step.name == "Analyse" {
				b.ReportMetric(float64(s.NonZeros()), "nonzeros")
				b.ReportMetric(s.Flops(), "flops")
			}
		})
	}
}
