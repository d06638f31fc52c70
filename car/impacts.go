package car

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/glm"
)

// Impact is the change in Y for a unit change in a covariate of the lag form,
// averaged over the areas. Each estimate has the covariate's name, and a standard
// error by the delta method.
type Impact struct {
	// Direct is from a change in the area itself, with feedback through its
	// neighbours: β times the mean of the diagonal of (I − λW)⁻¹.
	Direct glm.Estimate
	// Indirect is from a change in all the other areas.
	Indirect glm.Estimate
	// Total is their sum: β times the mean row sum of (I − λW)⁻¹.
	Total glm.Estimate
}

// multiplier turns a coefficient into an impact. Its slope is the derivative by λ.
type multiplier struct{ value, slope float64 }

func (f *Fit) setImpacts(p *profile, best *point, s sensitivity, errors *mat.Dense, hasIntercept bool) {
	// tr A⁻¹ = n − λ (log |A|)′, and (A⁻¹)′ = A⁻¹WA⁻¹.
	n, lambda := float64(len(p.y)), best.lambda
	direct := multiplier{1 - lambda*s.logDet/n, -(s.logDet + lambda*s.logDetSecond) / n}
	p.filter.moveTo(lambda)
	rowSums := p.filter.solve(ones(len(p.y)))
	total := multiplier{floats.Sum(rowSums) / n, floats.Sum(p.filter.solve(p.links.times(rowSums))) / n}
	indirect := multiplier{total.value - direct.value, total.slope - direct.slope}

	ofLambda := errors.RawRowView(len(f.Coefficients))
	for j, beta := range f.Coefficients {
		if j == 0 && hasIntercept {
			continue
		}
		impact := func(m multiplier) glm.Estimate {
			combined := floats.ScaleTo(make([]float64, len(ofLambda)), m.value, errors.RawRowView(j))
			floats.AddScaled(combined, beta.Value*m.slope, ofLambda)
			return f.estimate(beta.Name, beta.Value*m.value, floats.Norm(combined, 2))
		}
		f.Impacts = append(f.Impacts, Impact{impact(direct), impact(indirect), impact(total)})
	}
}
