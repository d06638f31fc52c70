package regress

import "strings"

// NameCentre makes the default prior's line say that the intercept is at the
// mean covariates, for a model that has covariates outside its design.
func (p *Prior) NameCentre() {
	const where = " at the mean covariates"
	if name, law, _ := strings.Cut(p.Lines[0], " ~ "); !strings.HasSuffix(name, where) {
		p.Lines[0] = name + where + " ~ " + law
	}
}
