package sparse

// AnalyseBriefly is [Analyse] for a pattern that will be factorised only tens of
// times. Unless the factor is heavy it tries one order, as the time to try
// another would not be won back.
func AnalyseBriefly(n int, rows, cols []int) (*Symbolic, error) {
	if err := checkPattern(n, rows, cols); err != nil {
		return nil, err
	}
	g := newGraph(n, rows, cols)
	e := newElimination(g, minimumDegree(g, nil, leastFill))
	if e.flops() > 10*dissectionWork*float64(e.nonZeros()) {
		e = bestElimination(g)
	}
	return newSymbolic(g, e, rows, cols)
}
