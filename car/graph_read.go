package car

import (
	"fmt"
	"io"
	"os"

	"github.com/geohier/geohier/internal/textfile"
)

// ReadGraph reads a graph file, whose format it tells from the content: GAL,
// GWT, an INLA graph, or WinBUGS data with the vectors num and adj. The file may
// be gzipped, and may hold up to 1 GiB of text and 20 million areas.
//
// The graph takes the file's ids, as text. [Graph.Positional] tells whether they
// merely number the areas, and [Graph.Reorder] matches them to a table's.
func ReadGraph(path string) (*Graph, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("car: %w", err)
	}
	defer file.Close()
	return readGraph(file, path)
}

// ReadGraphFrom is [ReadGraph] for a stream.
func ReadGraphFrom(r io.Reader) (*Graph, error) { return readGraph(r, "reading a graph") }

func readGraph(r io.Reader, source string) (g *Graph, err error) {
	text, err := textfile.Read(r)
	if err == nil {
		g, err = parseGraph(text)
	}
	if err != nil {
		return nil, fmt.Errorf("car: %s: %w", source, err)
	}
	return g, nil
}
