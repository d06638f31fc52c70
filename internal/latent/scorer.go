package latent

import (
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/geohier/geohier/internal/dense"
)

// scorer evaluates blocks of draws z at one point, a draw to a row, so that the
// dense factors are applied by matrix products.
//
// With latent values m + δ, δ = R⁻ᵀz, the likelihood is exp(level) times the
// normal mean of exp(gap), where gap is the log-likelihood less the rise of its
// parabolas from m. Let g be the gradient of the gap in η, and a = R⁻ᵀR⁻¹Zᵀg.
// By Stein's identity the score for a parameter of the precision Q is the
// posterior mean of
//
//	(log|Q| − log|R Rᵀ|)′/2 − mᵀQ′m/2 − aᵀQ′(m + δ/2).
//
// Only the last term is random, and it vanishes where the parabolas are exact.
type scorer struct {
	*Likelihood
	own   *State
	state *State // the one in use: own, or the Laplace approximation's

	mean     *Point
	level    float64
	slope    []float64 // of the parabolas at the mean
	meanPull []float64 // C⁻¹ times the sites' mean

	// whitened holds z, then δ; response holds a. Each has u, then v.
	whitened, response dense.Matrix
	// By record: Zδ, g and Za.
	deviation, force, induced dense.Matrix
	// By site: C⁻¹a, and scratch.
	pull, sites dense.Matrix
	eta, terms  []float64
}

// scorer returns a worker's scorer.
func (l *Likelihood) scorer(worker int) *scorer {
	if m := l.model; l.scorers[worker] == nil {
		l.scorers[worker] = &scorer{
			Likelihood: l, own: m.NewState(), mean: m.NewPoint(), meanPull: make([]float64, m.siteSize),
			slope: make([]float64, m.records), eta: make([]float64, m.records), terms: make([]float64, m.records),
		}
	}
	return l.scorers[worker]
}

// standAt adopts a State that has been conditioned.
func (w *scorer) standAt(s *State) {
	w.state = s
	s.place(w.mean, nil)
	w.level = s.logPrior(w.mean) - s.logDet/2
	for i, eta := range w.mean.Predictor {
		w.slope[i] = s.linear[i] - s.weight[i]*(eta-s.Offset[i])
	}
	w.model.siteLoadings.gather(w.meanPull, w.slope)
	for site := range s.root.Rows {
		clear(s.root.Row(site)[site+1:]) // scores multiplies by the whole matrix
	}
}

// resize sets the number of draws in the block.
func (w *scorer) resize(rows int) {
	shape := func(cols int, blocks ...*dense.Matrix) {
		for _, b := range blocks {
			if rows*cols > cap(b.Data) {
				b.Data = make([]float64, rows*cols)
			}
			*b = dense.Matrix{Rows: rows, Cols: cols, Stride: cols, Data: b.Data[:rows*cols]}
		}
	}
	shape(w.model.size(), &w.whitened, &w.response)
	shape(w.model.records, &w.deviation, &w.force, &w.induced)
	shape(w.model.siteSize, &w.pull, &w.sites)
}

// white returns the sites' columns of a block of latent values.
func (w *scorer) white(block dense.Matrix) dense.Matrix {
	return block.View(0, w.model.sparseSize, block.Rows, w.model.siteSize)
}

// unwhiten multiplies each row of block by R⁻ᵀ, and writes what that adds to η.
func (w *scorer) unwhiten(block, predictors dense.Matrix) {
	m, s := w.model, w.state
	if m.siteSize > 0 {
		white := w.white(block)
		s.work.SolveRowsT(s.border, white)
		for k := range block.Rows {
			copy(w.sites.Row(k), white.Row(k))
		}
		s.work.MulRows(s.root, w.sites)
	}
	clear(predictors.Data)
	for k := range block.Rows {
		u, sites := block.Row(k)[:m.sparseSize], w.sites.Row(k)
		s.sparse.project(u)
		for c, colour := range m.colours {
			coupling := s.coupling.Row(c)
			for i, site := range colour.siteOfSparse {
				if site >= 0 {
					u[i] -= coupling[i] * sites[site]
				}
			}
		}
		s.sparse.SolveLT(u)
		m.sparseLoadings.spread(predictors.Row(k), u)
		m.siteLoadings.spread(predictors.Row(k), sites)
	}
}

// gaps turns the block's z into δ, and writes the gaps and the forces.
func (w *scorer) gaps(dst []float64) {
	w.unwhiten(w.whitened, w.deviation)
	for k := range dst {
		deviation, force := w.deviation.Row(k), w.force.Row(k)
		w.model.Evaluate(w.state.theta, floats.AddTo(w.eta, w.mean.Predictor, deviation), w.terms, force, nil)
		gap, weight, slope, terms := 0.0, w.state.weight[:len(force)], w.slope[:len(force)], w.terms[:len(force)]
		for i, d := range deviation[:len(force)] {
			fall := weight[i] * d
			gap += terms[i] - d*(slope[i]-fall/2)
			force[i] += fall - slope[i]
		}
		dst[k] = gap
	}
}

// commonScore returns the part of the score that is the same for all draws.
func (w *scorer) commonScore(changes []change) []float64 {
	score := make([]float64, w.columns.Rows+w.space.Dim())
	for j := range w.columns.Rows {
		score[j] = dense.Dot(w.columns.Row(j), w.slope)
	}
	information := sync.OnceValue(w.state.marginalInformation)
	for _, c := range changes {
		twice := c.logDets - c.precisionForm(w.mean.sparse, w.mean.sparse)
		for _, block := range c.covariance {
			pull := w.meanPull[block.first:]
			for i := range block.Rows {
				twice += pull[i] * dense.Dot(block.Row(i), pull)
			}
			if c.byTrace {
				twice -= block.traceWith(information())
			}
		}
		score[c.coordinate] = twice / 2
	}
	return score
}

// scores writes each draw's score, from its δ and its force, both of which it overwrites.
func (w *scorer) scores(changes []change, common []float64, dst dense.Matrix) {
	w.respond()
	m, s := w.model, w.state
	midPull := w.white(w.whitened)
	if m.siteSize > 0 {
		s.work.SolveRowsT(s.root, midPull)
	}
	for k := range dst.Rows {
		score, force, mid := dst.Row(k), w.force.Row(k), w.whitened.Row(k)
		for i, eta := range w.induced.Row(k) {
			force[i] -= s.weight[i] * eta
		}
		m.siteLoadings.gather(w.pull.Row(k), force)
		// mid becomes m + δ/2, times C⁻¹ for the sites.
		floats.Scale(0.5, mid)
		floats.Add(mid[:m.sparseSize], w.mean.sparse)
		floats.Add(mid[m.sparseSize:], w.meanPull)
		copy(score, common)
		for j := range w.columns.Rows {
			score[j] += dense.Dot(w.columns.Row(j), force)
		}
		for _, c := range changes {
			score[c.coordinate] -= c.precisionForm(w.response.Row(k), mid)
			if c.linear != nil {
				score[c.coordinate] += w.familyScore(c, k)
			}
		}
	}
	for _, c := range changes {
		for _, block := range c.covariance {
			product := w.sites.View(0, 0, dst.Rows, block.Rows)
			s.work.Mul(false, false, 1, w.pull.View(0, block.first, dst.Rows, block.Rows), block.Matrix, 0, product)
			for k := range dst.Rows {
				dst.Row(k)[c.coordinate] += dense.Dot(product.Row(k), midPull.Row(k)[block.first:])
			}
		}
	}
}

// respond finds how far the forces move the latent values, and η.
func (w *scorer) respond() {
	m, s := w.model, w.state
	for k := range w.force.Rows {
		head := w.response.Row(k)[:m.sparseSize]
		s.whitenSparse(head, w.force.Row(k))
		s.eliminate(w.sites.Row(k), w.force.Row(k), head)
	}
	if m.siteSize > 0 {
		s.work.Mul(false, false, 1, w.sites, s.root, 0, w.white(w.response))
		s.work.SolveRows(s.border, w.white(w.response))
	}
	w.unwhiten(w.response, w.induced)
}

// familyScore is the random part of draw k's score for a parameter of the family.
func (w *scorer) familyScore(c change, k int) (score float64) {
	deviation, induced := w.deviation.Row(k), w.induced.Row(k)
	floats.AddTo(w.eta, w.mean.Predictor, deviation)
	for side, sign := range [...]float64{1, -1} {
		w.model.Evaluate(c.sides[side], w.eta, w.terms, nil, nil)
		score += sign * floats.Sum(w.terms) * 0.5 / differenceStep
	}
	for i, d := range deviation {
		score += (induced[i] - d) * (c.linear[i] - c.weight[i]*(w.eta[i]-d/2-w.state.Offset[i]))
	}
	return score
}
