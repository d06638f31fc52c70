package mcmc

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/geohier/geohier/internal/proposal"
)

// Metropolis is a [Block] that moves its parameters together, by random-walk and
// independence proposals fitted during warm-up. It suits up to a few dozen
// values, however correlated.
type Metropolis struct{ Parameters []string }

func (b Metropolis) parameters() []string { return b.Parameters }
func (Metropolis) check(*Model) error     { return nil }

func (Metropolis) start(s *state, indices []int) (updater, error) {
	n := len(indices)
	m := &metropolis{state: s, indices: indices, scout: newSlicer(s, indices),
		candidate: make([]float64, n), saved: make([]float64, n), tried: make([]float64, n)}
	s.free(m.candidate, indices)
	m.mover = proposal.NewMover(m.candidate, m.candidate, nil)
	return m, nil
}

// metropolis warms up in three stages: slices find the posterior and its scales,
// a random walk learns its correlations, and then the final proposals are fitted.
type metropolis struct {
	*state
	indices   []int
	scout     *slicer
	walk      *proposal.Walk
	visited   []float64 // by the walk, row-major
	mover     *proposal.Mover
	candidate []float64

	logPrior                    float64
	saved, tried                []float64
	triedDensity, triedLogPrior float64
}

// Try implements proposal.Target.
func (m *metropolis) Try(free []float64) float64 {
	for n, i := range m.indices {
		m.saved[n] = m.x[i]
	}
	m.triedLogPrior = m.place(free, m.indices)
	m.triedDensity = m.evaluateIf(m.triedLogPrior)
	for n, i := range m.indices {
		m.tried[n], m.x[i] = m.x[i], m.saved[n]
	}
	return (m.triedDensity - m.current) + (m.triedLogPrior - m.logPrior)
}

// Accept implements proposal.Target.
func (m *metropolis) Accept() {
	for n, i := range m.indices {
		m.x[i] = m.tried[n]
	}
	m.current, m.logPrior = m.triedDensity, m.triedLogPrior
}

// catchUp takes in what other blocks have done.
func (m *metropolis) catchUp() error {
	m.logPrior = m.free(m.mover.X, m.indices)
	return m.refresh()
}

func (m *metropolis) step(rng *rand.Rand) error {
	if err := m.catchUp(); err != nil {
		return err
	}
	m.mover.Step(rng, m)
	return nil
}

func (m *metropolis) adapt(rng *rand.Rand, iteration, total int) error {
	scouted, walked := total/10, total/2
	if iteration < scouted {
		return m.scout.adapt(rng, iteration, scouted)
	}
	if err := m.catchUp(); err != nil {
		return err
	}
	if iteration < walked {
		m.stroll(rng)
		return nil
	}
	if iteration == walked {
		m.fitMover()
	}
	m.mover.Adapt(rng, m, iteration-walked, total-walked)
	return nil
}

// stroll takes enough random-walk steps to make an iteration count in any dimension.
func (m *metropolis) stroll(rng *rand.Rand) {
	if m.walk == nil {
		covariance := mat.NewSymDense(len(m.indices), nil)
		for n, width := range m.scout.widths {
			covariance.SetSym(n, n, width*width/(widthPerMove*widthPerMove))
		}
		m.walk = proposal.NewWalk(len(m.indices), covariance)
	}
	for range 4 * min(len(m.indices), maxJoint) {
		m.walk.Propose(rng, m.mover.X, m.candidate)
		acceptance := proposal.Acceptance(m.Try(m.candidate))
		if rng.Float64() < acceptance {
			copy(m.mover.X, m.candidate)
			m.Accept()
		}
		m.walk.Learn(m.mover.X, acceptance)
	}
	m.visited = append(m.visited, m.mover.X...)
}

// fitMover starts the final proposals from the later half of the walk.
func (m *metropolis) fitMover() {
	n := len(m.indices)
	rows := len(m.visited) / n / 2
	if rows < 2 {
		return
	}
	later := mat.NewDense(rows, n, m.visited[len(m.visited)-rows*n:])
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, later, nil)
	for j := range n {
		m.candidate[j] = stat.Mean(mat.Col(nil, j, later), nil)
		if rows < 2*n { // too few points for a full matrix
			for i := range j {
				covariance.SetSym(i, j, 0)
			}
		}
	}
	m.mover, m.walk, m.visited = proposal.NewMover(m.mover.X, m.candidate, &covariance), nil, nil
}
