package car

import (
	"cmp"
	"math"
	"slices"

	"github.com/geohier/geohier/geo"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/kdtree"
)

// DistanceBand returns the symmetric graph that links sites at most radius
// apart, coincident ones included. For longitude and latitude, radius is in km.
func DistanceBand(sites geo.Sites, radius float64) (*Graph, error) {
	if sites.Len() == 0 {
		return nil, fault.Input("car: there are no sites; a graph needs at least one")
	}
	if !(radius >= 0) {
		return nil, fault.Input("car: the radius is %g; give a distance of 0 or more", radius)
	}
	// The allowance keeps rounding from splitting a grid whose spacing is the radius.
	reach := radius * (1 + 1e-9)
	space := newSiteSpace(sites)
	tree := kdtree.New(space.coordinates, space.dim)
	var found []kdtree.Neighbour
	links := 0
	for i := range sites.Len() {
		found = tree.Within(found, space.at(i), reach)
		if links += len(found) - 1; links > maxLinks {
			return nil, fault.TooLarge("car: a radius of %g makes more than the limit of %d links; check its unit, or use Nearest", radius, maxLinks)
		}
	}
	return linkFound(sites.Len(), links, func(i int) []kdtree.Neighbour {
		found = tree.Within(found, space.at(i), reach)
		return found
	}), nil
}

// Nearest returns the graph that links each site to the k others nearest to it.
// Of sites at one distance, the earlier wins. The graph is seldom symmetric: for
// a CAR model, call [Graph.Symmetrise].
func Nearest(sites geo.Sites, k int) (*Graph, error) {
	n := sites.Len()
	if k < 1 || k >= n {
		return nil, fault.Input("car: k is %d for %s; give at least 1, and fewer than the sites", k, counted(n, "site"))
	}
	if k > maxLinks/n {
		return nil, fault.TooLarge("car: %d neighbours for each of %d sites are more than the limit of %d links; lower k", k, n, maxLinks)
	}
	space := newSiteSpace(sites)
	tree := kdtree.New(space.coordinates, space.dim)
	found := make([]kdtree.Neighbour, k+1)
	return linkFound(n, n*k, func(i int) []kdtree.Neighbour { return space.nearestOthers(tree, found, i, k) }), nil
}

// linkFound links each site to the others that find returns for it.
func linkFound(sites, links int, find func(i int) []kdtree.Neighbour) *Graph {
	g := &Graph{start: make([]int, sites+1), adjacent: make([]int, 0, links)}
	for i := range sites {
		for _, other := range find(i) {
			if other.Index != i {
				g.adjacent = append(g.adjacent, other.Index)
			}
		}
		g.start[i+1] = len(g.adjacent)
		slices.Sort(g.neighbours(i))
	}
	return g
}

// LinkIslands returns the graph with each island linked both ways to the area
// nearest to it, which may be another island. There is one site an area, such as
// its centroid. The result has no weights.
func (g *Graph) LinkIslands(sites geo.Sites) (*Graph, error) {
	if err := g.checkSites(sites); err != nil {
		return nil, err
	}
	space := newSiteSpace(sites)
	tree := kdtree.New(space.coordinates, space.dim)
	var pairs [][2]int
	for _, i := range g.Islands() {
		for _, other := range space.nearestOthers(tree, nil, i, 1) {
			pairs = append(pairs, [2]int{i, other.Index})
		}
	}
	return g.Link(pairs...)
}

// LinkComponents returns the graph made into one component by the fewest and
// shortest links. There is one site an area, such as its centroid. The result
// has no weights.
func (g *Graph) LinkComponents(sites geo.Sites) (*Graph, error) {
	if err := g.checkSites(sites); err != nil {
		return nil, err
	}
	// Borůvka's algorithm: each round at least halves the number of components.
	space, sets := newSiteSpace(sites), g.connectedSets()
	var pairs [][2]int
	for bridges := space.shortestBridges(sets); len(bridges) > 1; bridges = space.shortestBridges(sets) {
		before := len(pairs)
		for _, b := range bridges {
			if sets.merge(b.low, b.high) {
				pairs = append(pairs, [2]int{b.low, b.high})
			}
		}
		if len(pairs) == before {
			return nil, fault.Input("car: the distances between the sites overflow; rescale their coordinates")
		}
	}
	return g.Link(pairs...)
}

func (g *Graph) checkSites(sites geo.Sites) error {
	if sites.Len() != g.Len() || g.Len() == 0 {
		return fault.Input("car: %s for a graph of %s; give one site an area", counted(sites.Len(), "site"), counted(g.Len(), "area"))
	}
	return nil
}

// siteSpace holds the coordinates in which sites' distances are Euclidean.
type siteSpace struct {
	coordinates []float64
	dim         int
}

func newSiteSpace(sites geo.Sites) siteSpace {
	coordinates, dim := sites.Euclidean()
	return siteSpace{coordinates, dim}
}

func (s siteSpace) at(i int) []float64 { return s.coordinates[i*s.dim : (i+1)*s.dim] }

func (s siteSpace) nearestOthers(tree *kdtree.Tree, dst []kdtree.Neighbour, i, k int) []kdtree.Neighbour {
	found := slices.DeleteFunc(tree.Nearest(dst, s.at(i), k+1), func(other kdtree.Neighbour) bool { return other.Index == i })
	return found[:min(k, len(found))]
}

// bridge is a link that would join two components.
type bridge struct {
	squared   float64
	low, high int
}

func (b bridge) shorter(other bridge) bool {
	return cmp.Or(cmp.Compare(b.squared, other.squared), b.low-other.low, b.high-other.high) < 0
}

// shortestBridges returns each component's shortest link to another. Two
// components' numbers differ in some bit, so one search a bit covers all pairs.
func (s siteSpace) shortestBridges(sets disjointSets) []bridge {
	var bridges []bridge
	component := make([]int, len(sets))
	for i := range sets {
		if sets.find(i) == i {
			component[i] = len(bridges)
			bridges = append(bridges, bridge{squared: math.Inf(1)})
		}
		component[i] = component[sets.find(i)]
	}
	found := make([]kdtree.Neighbour, 1)
	for bit := 0; 1<<bit < len(bridges); bit++ {
		var members [2][]int
		var coordinates [2][]float64
		for i, c := range component {
			side := c >> bit & 1
			members[side], coordinates[side] = append(members[side], i), append(coordinates[side], s.at(i)...)
		}
		for side := range members {
			tree := kdtree.New(coordinates[side], s.dim)
			for _, i := range members[1-side] {
				nearest := tree.Nearest(found, s.at(i), 1)[0]
				j := members[side][nearest.Index]
				if b := (bridge{nearest.Squared, min(i, j), max(i, j)}); b.shorter(bridges[component[i]]) {
					bridges[component[i]] = b
				}
			}
		}
	}
	return bridges
}
