package disease

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/internal/dense"
	"github.com/geohier/geohier/internal/fault"
)

// Exposure is a risk factor that varies among the people of each area. Set Values or Draws.
type Exposure struct {
	// Name is that of the slope. Empty means "exposure".
	Name string
	// Values are known exposures: of people, of a sample of them, or of places.
	// They are taken as the whole of each area's distribution.
	Values []float64
	// Draws are uncertain exposures, with a row for each joint draw and a column
	// for each place: the Draws of kriging.PredictJoint at the Sites of
	// kriging.Blocks. Give ten or more for each area.
	Draws mat.Matrix
	// Loadings put value or column Index in area Record, with a Weight that is
	// proportional to its people. Those of kriging.Blocks serve. Nil puts value i
	// in area i.
	Loadings []glm.Loading
}

// maxUncertainAreas bounds the dense covariance of an uncertain exposure's terms.
const maxUncertainAreas = 2000

// exposures is a checked Exposure.
type exposures struct {
	name string
	// Area i has the columns from starts[i] to starts[i+1], whose weights sum to 1.
	starts  []int
	weights []float64
	// means has a row for each draw and a column for each area, and deviations from them one for each weight.
	means, deviations dense.Matrix
	// mean and sd are over all people, with equal weight on each area.
	mean, sd float64
}

// source returns the values as a matrix with a row for each draw.
func (e Exposure) source(areas int) (mat.Matrix, error) {
	switch {
	case (len(e.Values) == 0) == (e.Draws == nil):
		return nil, fault.Input("disease: Exposure needs one of Values and Draws")
	case e.Draws == nil:
		return mat.NewDense(1, len(e.Values), e.Values), nil
	case areas > maxUncertainAreas:
		return nil, fault.TooLarge("disease: there are %d areas, and Exposure.Draws serves at most %d; merge areas, or give the mean surface as Values", areas, maxUncertainAreas)
	}
	if matrix, ok := e.Draws.(*mat.Dense); ok && matrix == nil {
		return nil, fault.Input("disease: Exposure.Draws is a nil matrix; check the error of the prediction")
	}
	if draws, _ := e.Draws.Dims(); draws < 2*areas+10 {
		return nil, fault.Input("disease: Exposure.Draws has %d rows, too few to give the covariance of %d areas; give %d or more", draws, areas, 10*areas)
	}
	return e.Draws, nil
}

// byArea returns each area's loadings that have a weight, scaled to sum to 1.
func (e Exposure) byArea(areas, values int, ids []string) ([][]glm.Loading, error) {
	if e.Loadings == nil {
		if values != areas {
			return nil, fault.Input("disease: Exposure has %d values for %d areas; give Loadings to say where each belongs", values, areas)
		}
		for i := range areas {
			e.Loadings = append(e.Loadings, glm.Loading{Record: i, Index: i, Weight: 1})
		}
	}
	grouped, totals := make([][]glm.Loading, areas), make([]float64, areas)
	for k, l := range e.Loadings {
		switch {
		case l.Record < 0 || l.Record >= areas || l.Index < 0 || l.Index >= values:
			return nil, fault.Input("disease: Exposure.Loadings[%d] is %+v, but there are %d areas and %d values; count both from 0", k, l, areas, values)
		case !(l.Weight >= 0) || math.IsInf(totals[l.Record]+l.Weight, 0):
			return nil, fault.Input("disease: Exposure.Loadings[%d] has weight %g at %s; it must be finite and not negative", k, l.Weight, fault.Record(ids, l.Record))
		case l.Weight > 0:
			grouped[l.Record], totals[l.Record] = append(grouped[l.Record], l), totals[l.Record]+l.Weight
		}
	}
	for i, own := range grouped {
		if own == nil {
			return nil, fault.Input("disease: Exposure.Loadings give %s no value with a weight; give it one, or drop the area", fault.Record(ids, i))
		}
		for k := range own {
			own[k].Weight /= totals[i]
		}
	}
	return grouped, nil
}

func (e Exposure) check(areas int, ids []string) (*exposures, error) {
	source, err := e.source(areas)
	if err != nil {
		return nil, err
	}
	draws, values := source.Dims()
	grouped, err := e.byArea(areas, values, ids)
	if err != nil {
		return nil, err
	}
	x := &exposures{name: cmp.Or(e.Name, "exposure"), starts: []int{0}, means: dense.New(draws, areas)}
	for _, own := range grouped {
		for _, l := range own {
			x.weights = append(x.weights, l.Weight)
		}
		x.starts = append(x.starts, len(x.weights))
	}
	x.deviations = dense.New(draws, len(x.weights))
	share := 1 / float64(draws*areas)
	for d := range draws {
		for i, own := range grouped {
			deviations, mean := x.deviations.Row(d)[x.starts[i]:x.starts[i+1]], 0.0
			for k, l := range own {
				if deviations[k] = source.At(d, l.Index); !(math.Abs(deviations[k]) < 1e150) {
					return nil, fault.Input("disease: exposure number %d, in %s, is %g; it must be finite, so leave a missing one out of the Loadings", l.Index+1, fault.Record(ids, i), deviations[k])
				}
				mean += l.Weight * deviations[k]
			}
			for k, l := range own {
				deviations[k] -= mean
				x.sd += share * l.Weight * deviations[k] * deviations[k]
			}
			x.means.Set(d, i, mean)
			x.mean += share * mean
		}
	}
	for _, mean := range x.means.Data {
		x.sd += share * (mean - x.mean) * (mean - x.mean)
	}
	if x.sd = math.Sqrt(x.sd); !(x.sd > 1e-11*math.Abs(x.mean)) {
		return nil, fault.Input("disease: the exposure is the same everywhere, so it has no slope; check its values")
	}
	return x, nil
}
