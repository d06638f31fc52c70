package latent

import (
	"fmt"
	"slices"

	"github.com/geohier/geohier/internal/dense"
)

// State is the Gaussian approximation at one θ. It is not safe for concurrent use.
type State struct {
	// Offset starts as a copy of the model's.
	Offset []float64
	// Jitter is the share of its diagonal that a covariance needed to factorise.
	Jitter float64

	model *Model
	work  dense.Work

	// Set by SetParameters.
	theta       []float64
	priorValues []float64
	priorLogDet float64
	root        dense.Matrix // L, block diagonal
	ownFactors  []*constrainedFactor

	// Record i's log-likelihood is taken as linear[i] η − weight[i] η²/2, with η
	// measured from the offset.
	weight, linear []float64
	convex         bool // some parabola was convex, and was flattened

	// Set by condition. The factor is R = [sparse 0; Tᵀcouplingᵀ border], T = diag(L, I).
	sparse *constrainedFactor
	// coupling has a row per colour, then a row per coefficient.
	coupling dense.Matrix
	border   dense.Matrix
	logDet   float64   // of R Rᵀ
	centre   []float64 // Rᵀ times the mean

	values, perRecord, perSite []float64
	product                    dense.Matrix
}

// NewState allocates a State.
func (m *Model) NewState() *State {
	border := m.siteSize + m.coefficients
	return &State{
		Offset:      slices.Clone(m.Offset),
		model:       m,
		priorValues: make([]float64, len(m.priorEntries)),
		root:        dense.New(m.siteSize, m.siteSize),
		ownFactors:  make([]*constrainedFactor, len(m.Fields)),
		weight:      make([]float64, m.records),
		linear:      make([]float64, m.records),
		sparse:      m.pattern.newFactor(),
		coupling:    dense.New(len(m.colours)+m.coefficients, m.sparseSize),
		border:      dense.New(border, border),
		centre:      make([]float64, m.size()),
		values:      make([]float64, len(m.priorEntries)+len(m.dataEntries)),
		perRecord:   make([]float64, m.records),
		perSite:     make([]float64, border),
		product:     dense.New(m.siteSize, m.siteSize),
	}
}

// condition factorises the precision for the present parameters and parabolas.
func (s *State) condition() error {
	m := s.model
	fromData := s.values[copy(s.values, s.priorValues):]
	for e, entry := range m.dataEntries {
		fromData[e] = entry.weight * s.weight[entry.record]
	}
	logDet, err := s.sparse.factorise(s.values)
	if err != nil {
		return fmt.Errorf("the data and the priors do not determine the effects: %w", err)
	}
	for row := range s.coupling.Rows {
		s.whitenSparse(s.coupling.Row(row), s.weightedColumn(row))
	}
	s.fillSiteBorder()
	s.fillCoefficientBorder()
	if err := s.work.Cholesky(s.border); err != nil {
		return fmt.Errorf("the data and the priors do not determine the coefficients: %w", err)
	}
	s.logDet = logDet + dense.LogDet(s.border)
	s.whiten(s.centre, s.linear)
	return nil
}

// weightedColumn returns the weights times the design column behind a row of coupling.
func (s *State) weightedColumn(row int) []float64 {
	m := s.model
	if row < len(m.colours) {
		clear(s.perRecord)
		for _, l := range m.colours[row].loadings {
			s.perRecord[l.Record] += l.Weight * s.weight[l.Record]
		}
		return s.perRecord
	}
	for i, x := range m.Columns.Row(row - len(m.colours)) {
		s.perRecord[i] = x * s.weight[i]
	}
	return s.perRecord
}

// fillSiteBorder sets the sites' block to I + Lᵀ M L, where M is what the data
// say of the sites once the sparse values are eliminated.
func (s *State) fillSiteBorder() {
	m, n := s.model, s.model.siteSize
	if n == 0 {
		return
	}
	for site := range n {
		clear(s.product.Row(site)[:site+1])
	}
	for c, colour := range m.colours {
		s.eliminate(s.perSite, s.weightedColumn(c), s.coupling.Row(c))
		for site, partner := range colour.siteOfSite {
			if partner >= 0 {
				width := min(site, partner) + 1
				dense.Axpy(s.perSite[site], s.root.Row(partner)[:width], s.product.Row(site)[:width])
			}
		}
	}
	s.work.LowerTMul(s.root, s.product, s.border.View(0, 0, n, n))
	for site := range n {
		s.border.Row(site)[site]++
	}
}

func (s *State) fillCoefficientBorder() {
	m := s.model
	for j := range m.coefficients {
		row, source := s.border.Row(m.siteSize+j), len(m.colours)+j
		s.eliminate(row, s.weightedColumn(source), s.coupling.Row(source))
		dense.MulLowerT(s.root, row[:m.siteSize])
		dense.Axpy(1, m.CoefficientPrecision.Row(j), row[m.siteSize:])
	}
}

// whitenSparse sets dst to the sparse part of R⁻¹ Zᵀ force, for the full design Z.
func (s *State) whitenSparse(dst, force []float64) {
	s.model.sparseLoadings.gather(dst, force)
	s.sparse.SolveL(dst)
	s.sparse.project(dst)
}

// eliminate sets dst to the force on sites and coefficients that is left once
// the sparse values have taken their part, whitened.
func (s *State) eliminate(dst, force, whitened []float64) {
	m := s.model
	m.siteLoadings.gather(dst[:m.siteSize], force)
	for c, colour := range m.colours {
		row := s.coupling.Row(c)
		if colour.runs != nil {
			for _, r := range colour.runs {
				dst[r.site] -= dense.Dot(row[r.first:r.end], whitened[r.first:r.end])
			}
			continue
		}
		for k, site := range colour.siteOfSparse {
			if site >= 0 {
				dst[site] -= row[k] * whitened[k]
			}
		}
	}
	for j := range m.coefficients {
		dst[m.siteSize+j] = dense.Dot(m.Columns.Row(j), force) - dense.Dot(s.coupling.Row(len(m.colours)+j), whitened)
	}
}

// whiten turns a gradient in η into one in z: dst = R⁻¹ Zᵀ force.
func (s *State) whiten(dst, force []float64) {
	m := s.model
	head, tail := dst[:m.sparseSize], dst[m.sparseSize:]
	s.whitenSparse(head, force)
	s.eliminate(tail, force, head)
	dense.MulLowerT(s.root, tail[:m.siteSize])
	dense.Solve(s.border, tail)
}

// place sets p to mean + R⁻ᵀz; a nil z gives the mean. It returns the squared
// length of the part of z that the constraints leave idle.
func (s *State) place(p *Point, z []float64) (idle float64) {
	m := s.model
	whitened := p.all[:m.size()] // sparse and white are adjacent
	copy(whitened, s.centre)
	if z != nil {
		dense.Axpy(1, z, whitened)
	}
	idle = s.sparse.project(p.sparse)
	dense.SolveT(s.border, p.white)
	copy(p.values, p.white)
	dense.MulLower(s.root, p.values[:m.siteSize])
	for c, colour := range m.colours {
		row := s.coupling.Row(c)
		if colour.runs != nil {
			for _, r := range colour.runs {
				dense.Axpy(-p.values[r.site], row[r.first:r.end], p.sparse[r.first:r.end])
			}
			continue
		}
		for k, site := range colour.siteOfSparse {
			if site >= 0 {
				p.sparse[k] -= row[k] * p.values[site]
			}
		}
	}
	copy(p.Predictor, s.Offset)
	for j, beta := range m.Coefficients(p) {
		dense.Axpy(-beta, s.coupling.Row(len(m.colours)+j), p.sparse)
		dense.Axpy(beta, m.Columns.Row(j), p.Predictor)
	}
	s.sparse.SolveLT(p.sparse)
	m.sparseLoadings.spread(p.Predictor, p.sparse)
	m.siteLoadings.spread(p.Predictor, p.values)
	return idle
}

// logDensity places z at p, and returns the log density of z and the data given
// θ. The idle part of z is an auxiliary standard normal.
func (s *State) logDensity(p *Point, z []float64) float64 {
	idle := s.place(p, z)
	return s.logJoint(p) - (s.logDet+idle)/2
}
