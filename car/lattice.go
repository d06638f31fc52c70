package car

import "github.com/geohier/geohier/internal/fault"

// Lattice returns the graph of a rectangular grid. The cell in row r and
// column c, both from 0, is area r*cols + c.
func Lattice(rows, cols int, rule Rule) (*Graph, error) {
	if err := rule.check(); err != nil {
		return nil, err
	}
	if rows < 1 || cols < 1 {
		return nil, fault.Input("car: a lattice of %d by %d has no cells; give at least one row and one column", rows, cols)
	}
	if rows > maxAreas/cols {
		return nil, fault.TooLarge("car: a lattice of %d by %d has more than the limit of %d areas", rows, cols, maxAreas)
	}
	g := &Graph{start: make([]int, 1, rows*cols+1)}
	for row := range rows {
		for col := range cols {
			for r := max(row-1, 0); r <= min(row+1, rows-1); r++ {
				for c := max(col-1, 0); c <= min(col+1, cols-1); c++ {
					side, corner := (r == row) != (c == col), r != row && c != col
					if side || corner && rule == Queen {
						g.adjacent = append(g.adjacent, r*cols+c)
					}
				}
			}
			g.start = append(g.start, len(g.adjacent))
		}
	}
	return g, nil
}
