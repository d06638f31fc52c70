package car

import (
	"fmt"
	"math"
	"strings"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/hyper"
)

// The names of the effects' fields.
const (
	clustering    = "clustering"
	heterogeneity = "heterogeneity"
)

// areaMap is a graph joined to a model's records.
type areaMap struct {
	graph    *Graph
	loadings []glm.Loading
	matching string // how areas were paired with records
	// rows and cols place the diagonal, and then each edge once, if the graph is symmetric.
	rows, cols []int
}

// joinAreas checks an effect's Graph and Areas against the data.
func joinAreas(effect string, graph *Graph, areas []int, data glm.Data) (*areaMap, error) {
	if graph.Len() == 0 {
		return nil, fault.Input("car: %s.Graph is not set", effect)
	}
	if err := requireSymmetric(graph); err != nil {
		return nil, err
	}
	m, err := matchAreas(effect, graph, areas, data)
	if err != nil {
		return nil, err
	}
	n := m.graph.Len()
	for i := range n {
		m.rows, m.cols = append(m.rows, i), append(m.cols, i)
	}
	for i := range n {
		for _, j := range m.graph.neighbours(i) {
			if j < i {
				m.rows, m.cols = append(m.rows, i), append(m.cols, j)
			}
		}
	}
	return m, nil
}

// matchAreas pairs the records with the areas of any graph.
func matchAreas(effect string, graph *Graph, areas []int, data glm.Data) (*areaMap, error) {
	m, records := &areaMap{graph: graph}, len(data.Y)
	switch {
	case areas != nil:
		if len(areas) != records {
			return nil, fault.Input("car: %s.Areas has %d values for %d records", effect, len(areas), records)
		}
		for i, area := range areas {
			if area < 0 || area >= graph.Len() {
				return nil, fault.Input("car: %s.Areas is %d at %s; the areas run from 0 to %d", effect, area, fault.Record(data.IDs, i), graph.Len()-1)
			}
		}
		m.loadings = glm.LoadingsOf(areas)
	default:
		var err error
		if m.graph, m.matching, err = graph.alignedTo(data.IDs, records); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// alignedTo returns the graph in the order of the records, and says how it was
// matched: by id if both have ids. A file that merely numbers its areas is taken
// in order, unless the records carry those same numbers.
func (g *Graph) alignedTo(ids []string, records int) (aligned *Graph, how string, err error) {
	if ids != nil && g.ids != nil {
		if aligned, err = g.Reorder(ids); err == nil || !g.Positional() {
			return aligned, ", matched by id", err
		}
	}
	if g.Len() != records {
		return nil, "", fault.Input("car: the graph has %d areas and the data have %d records; give one record an area, with NaN where it is missing", g.Len(), records)
	}
	if g.ids != nil {
		how = ", matched by order"
	}
	return g, how, nil
}

func (m *areaMap) degree(i int) float64 { return float64(m.graph.start[i+1] - m.graph.start[i]) }

func (m *areaMap) field(name string, precision *glm.Precision) glm.Field {
	return glm.Field{Name: name, Size: m.graph.Len(), Loadings: m.loadings, Precision: precision}
}

// independent returns the heterogeneity field, of the given precision.
func (m *areaMap) independent(precision func(theta []float64) float64) glm.Field {
	n := m.graph.Len()
	return m.field(heterogeneity, &glm.Precision{Rows: m.rows[:n], Cols: m.cols[:n],
		Fill: func(theta, values []float64) (float64, error) {
			tau := precision(theta)
			for i := range values {
				values[i] = tau
			}
			return float64(n) * math.Log(tau), nil
		}})
}

// notes describes the graph, and lists its parts if it has several.
func (m *areaMap) notes(ids []string) []string {
	if m.graph.ids != nil && !m.graph.Positional() || m.loadings != nil {
		ids = m.graph.ids
	}
	list := func(areas []int) string {
		const most = 10
		var names []string
		for _, i := range areas[:min(len(areas), most)] {
			if ids != nil {
				names = append(names, ids[i])
			} else {
				names = append(names, fault.Record(nil, i))
			}
		}
		if len(areas) > most {
			names = append(names, fmt.Sprintf("and %d more", len(areas)-most))
		}
		return strings.Join(names, ", ")
	}
	components := m.graph.Components()
	size := "graph: " + counted(m.graph.Len(), "area") + ", " + counted(m.graph.Edges(), "edge")
	if len(components) == 1 {
		return []string{size + ", connected" + m.matching}
	}
	notes := []string{fmt.Sprintf("%s, %d components%s", size, len(components), m.matching)}
	for _, areas := range components {
		if len(areas) > 1 && len(notes) <= 10 {
			notes = append(notes, fmt.Sprintf("component of %d areas: %s", len(areas), list(areas)))
		}
	}
	if islands := m.graph.Islands(); len(islands) > 0 {
		notes = append(notes, "islands, which get an independent effect: "+list(islands))
	}
	return notes
}

// sigmaParameter is a standard deviation, by default exponential with P(σ > scale) = 0.01.
func sigmaParameter(prior glm.ScalePrior, data glm.Data) glm.Parameter {
	if prior.IsZero() {
		prior = glm.OnSD(hyper.DefaultSD(data.Scale))
	}
	return glm.Parameter{Name: "sigma", Prior: prior.SD(), Upper: math.Inf(1), Typical: 0.3 * data.Scale}
}

// requireSymmetric names a link that runs one way only.
func requireSymmetric(g *Graph) error {
	if i, j, found := g.oneWayLink(); found {
		return fault.Input("car: the graph is asymmetric, as k-nearest graphs are: %s has the neighbour %s but not the reverse; call Symmetrise",
			fault.Record(g.ids, i), fault.Record(g.ids, j))
	}
	return nil
}
