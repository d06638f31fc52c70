package gp

import (
	"errors"
	"fmt"
	"math"
)

// checkCovariance tests at typical values the promises of a kernel that a fit relies on unseen.
func (p Parametric) checkCovariance(domain Domain) error {
	theta := typicalValues(p.Parameters)
	c, err := p.At(theta)
	if err != nil {
		return nil // these values are impossible, and a fit will try others
	}
	if (c.OfDistance == nil) == (c.OfLag == nil) {
		return errors.New("must set one of Covariance.OfDistance and OfLag")
	}
	if c.OfDistance != nil {
		apart, inPlace := []float64{0}, []float64{domain.Spacing / math.Pi}
		c.OfDistance(apart, inPlace)
		c.OfDistance(inPlace, inPlace)
		if differ(apart[0], inPlace[0]) {
			return errors.New("gives another covariance when dst is distances; in OfDistance, read each distance before writing its result")
		}
	}
	if len(p.Variances) == 0 || domain.Dim == 0 {
		return nil
	}
	variance := c.atZeroLag(domain.Dim)
	for _, i := range p.Variances {
		theta[i] /= 2
	}
	if halved, err := p.At(theta); err == nil {
		if ratio := halved.atZeroLag(domain.Dim) / variance; differ(ratio, 0.5) {
			return fmt.Errorf("lists %v in Variances, but halving them multiplies its variance by %.4g; list all its variances and no standard deviation, or leave Variances nil", p.Variances, ratio)
		}
	}
	return nil
}

func (c Covariance) atZeroLag(dim int) float64 {
	dst := []float64{0}
	if c.OfDistance != nil {
		c.OfDistance(dst, []float64{0})
		return dst[0]
	}
	lags := make([][]float64, dim)
	for axis := range lags {
		lags[axis] = []float64{0}
	}
	c.OfLag(dst, lags)
	return dst[0]
}

// differ is false if either value is NaN.
func differ(a, b float64) bool { return math.Abs(a-b) > 1e-6*math.Abs(b) }
