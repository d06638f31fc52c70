package disease

import "github.com/geohier/geohier/glm"

// loaded makes a map of a posterior that was read, and passes on its error.
func loaded(p *glm.Posterior, err error) (*Posterior, error) { return newPosterior(p, 0), err }

// LoadPosterior reads a saved posterior, as [glm.Hierarchical.LoadPosterior] does.
func (m BYM2) LoadPosterior(path string) (*Posterior, error) {
	return loaded(m.Hierarchical().LoadPosterior(path))
}

// MergePosterior joins the saved parts of a run, as [glm.Hierarchical.MergePosterior] does.
func (m BYM2) MergePosterior(paths ...string) (*Posterior, error) {
	return loaded(m.Hierarchical().MergePosterior(paths...))
}

// LoadPosterior reads a saved posterior, as [glm.Hierarchical.LoadPosterior] does.
func (m BYM) LoadPosterior(path string) (*Posterior, error) {
	return loaded(m.Hierarchical().LoadPosterior(path))
}

// MergePosterior joins the saved parts of a run, as [glm.Hierarchical.MergePosterior] does.
func (m BYM) MergePosterior(paths ...string) (*Posterior, error) {
	return loaded(m.Hierarchical().MergePosterior(paths...))
}

// LoadPosterior reads a saved posterior, as [glm.Hierarchical.LoadPosterior] does.
func (m ICAR) LoadPosterior(path string) (*Posterior, error) {
	return loaded(m.Hierarchical().LoadPosterior(path))
}

// MergePosterior joins the saved parts of a run, as [glm.Hierarchical.MergePosterior] does.
func (m ICAR) MergePosterior(paths ...string) (*Posterior, error) {
	return loaded(m.Hierarchical().MergePosterior(paths...))
}

// LoadPosterior reads a saved posterior, as [glm.Hierarchical.LoadPosterior] does.
func (m Leroux) LoadPosterior(path string) (*Posterior, error) {
	return loaded(m.Hierarchical().LoadPosterior(path))
}

// MergePosterior joins the saved parts of a run, as [glm.Hierarchical.MergePosterior] does.
func (m Leroux) MergePosterior(paths ...string) (*Posterior, error) {
	return loaded(m.Hierarchical().MergePosterior(paths...))
}

// LoadPosterior reads a saved posterior, as [glm.Hierarchical.LoadPosterior] does.
func (m PoissonLognormal) LoadPosterior(path string) (*Posterior, error) {
	return loaded(m.Hierarchical().LoadPosterior(path))
}

// MergePosterior joins the saved parts of a run, as [glm.Hierarchical.MergePosterior] does.
func (m PoissonLognormal) MergePosterior(paths ...string) (*Posterior, error) {
	return loaded(m.Hierarchical().MergePosterior(paths...))
}

// LoadPosterior reads a saved posterior, as [glm.Hierarchical.LoadPosterior] does.
func (m Generative) LoadPosterior(path string) (*GenerativePosterior, error) {
	return m.posterior(loaded(m.Hierarchical().LoadPosterior(path)))
}

// MergePosterior joins the saved parts of a run, as [glm.Hierarchical.MergePosterior] does.
func (m Generative) MergePosterior(paths ...string) (*GenerativePosterior, error) {
	return m.posterior(loaded(m.Hierarchical().MergePosterior(paths...)))
}
