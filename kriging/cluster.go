package kriging

import "math"

// mass is a weight at a point in space.
type mass struct {
	at     [3]float64
	weight float64
	// row is that of the heaviest part, for masses that stand for a batch's points.
	row int
}

// cluster is a group of masses, with their centre and their inertia about it.
type cluster struct {
	members []mass
	centre  mass
	inertia [3]float64
}

func newCluster(members []mass) cluster {
	c := cluster{members: members}
	heaviest := 0.0
	for _, m := range members {
		c.centre.weight += m.weight
		for a, x := range m.at {
			c.centre.at[a] += m.weight / c.centre.weight * (x - c.centre.at[a])
		}
		if size := math.Abs(m.weight); size > heaviest {
			heaviest, c.centre.row = size, m.row
		}
	}
	for _, m := range members {
		for a, x := range m.at {
			c.inertia[a] += math.Abs(m.weight) * (x - c.centre.at[a]) * (x - c.centre.at[a])
		}
	}
	return c
}

// condense merges masses of one sign into at most count, each at the centre of
// its parts, so that linear functions still integrate exactly. It keeps halving
// whichever group has the most inertia along an axis. It reorders masses.
func condense(masses []mass, count int) []mass {
	clusters := []cluster{newCluster(masses)}
	for len(clusters) < count {
		widest, axis, most := 0, 0, 0.0
		for k := range clusters {
			for a, inertia := range clusters[k].inertia {
				if inertia > most {
					widest, axis, most = k, a, inertia
				}
			}
		}
		if most == 0 {
			break
		}
		c, below := &clusters[widest], 0
		for j, m := range c.members {
			if m.at[axis] < c.centre.at[axis] {
				c.members[below], c.members[j] = m, c.members[below]
				below++
			}
		}
		if below == 0 || below == len(c.members) {
			c.inertia[axis] = 0 // it was rounding error
			continue
		}
		rest := newCluster(c.members[below:])
		*c = newCluster(c.members[:below])
		clusters = append(clusters, rest)
	}
	centres := make([]mass, len(clusters))
	for k, c := range clusters {
		centres[k] = c.centre
	}
	return centres
}
