package mcml

import (
	"context"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// A ridge is followed for ridgeSteps of ridgeStep either way, or until it has lost ridgeLoss.
	ridgeSteps, ridgeStep, ridgeLoss = 8, 0.25, 8
	mostRestarts                     = 3
)

// highestPeak goes on from the end of a climb to any higher peak that it can
// find, and sets what is held and the covariance.
func (p *problem) highestPeak(ctx context.Context, best optimum) optimum {
	if best.held = p.flatAxes(best); slices.Contains(best.held, true) {
		best = p.restart(ctx, best, p.otherStarts(ctx, best, best.held))
	}
	if !best.converged && slices.Contains(best.held, true) {
		// A wall stops the whole climb, short of the peak in the other coordinates.
		if along, err := p.climbLaplace(ctx, best.x, best.held, fineGain); err == nil && p.trusts(along.x) {
			best = along
		}
	}
	p.measure(ctx, &best)
	for range mostRestarts {
		starts := p.alongRidges(ctx, best)
		if !best.regular {
			starts = append(starts, p.otherStarts(ctx, best, p.vagueAxes(best))...)
		}
		other := p.restart(ctx, best, starts)
		if other.value == best.value {
			break
		}
		best = other
		p.measure(ctx, &best)
	}
	return best
}

// measure sets the covariance.
func (p *problem) measure(ctx context.Context, best *optimum) {
	surface, _ := p.surface(ctx, best.x, best.held)
	best.covariance, best.regular = invertWithin(axesOf(best.held), surface.Curvature(pick(best.x, best.held)))
}

// vagueAxes marks the parameters that are all but unknown.
func (p *problem) vagueAxes(best optimum) []bool {
	vague := make([]bool, len(best.x))
	for j := len(p.order); j < len(vague); j++ {
		vague[j] = best.covariance.At(j, j) > vagueSE*vagueSE
	}
	return vague
}

// alongRidges returns the places where the likelihood rises again as a range
// moves and the other parameters follow it. A spherical kernel often has some.
func (p *problem) alongRidges(ctx context.Context, best optimum) (starts [][]float64) {
	for _, j := range free(best.held) {
		if j < len(p.order) || !strings.Contains(p.space.Parameters[p.reportedAt(j)-len(p.order)].Name, "range") {
			continue
		}
		ridge := mat.Col(nil, j, best.covariance)
		floats.Scale(ridgeStep/ridge[j], ridge)
		for _, direction := range [...]float64{-1, 1} {
			last, rising := best.value, false
			for k := 1.0; k <= ridgeSteps && last > best.value-ridgeLoss && ctx.Err() == nil; k++ {
				x := floats.AddScaledTo(make([]float64, len(ridge)), best.x, direction*k, ridge)
				p.confine(x)
				value := p.laplaceAt(x)
				if rising && value > last {
					starts = starts[:len(starts)-1] // the same rise goes on
				}
				if rising, last = value > last, value; rising {
					starts = append(starts, x)
				}
			}
		}
	}
	return starts
}

// otherStarts returns points from which to doubt the marked parameters. With no variance
// at one range there may be some at another, and a flat stretch may end in a rise.
func (p *problem) otherStarts(ctx context.Context, first optimum, marked []bool) [][]float64 {
	if !slices.Contains(marked, true) {
		return nil
	}
	starts := [][]float64{slices.Clone(first.x), slices.Clone(first.x)}
	highest := first.value + flatness
	for j, doubted := range marked {
		if !doubted {
			continue
		}
		starts[0][j], starts[1][j] = p.origin[j]-2, p.origin[j]+2
		for shift := -reach; shift <= reach && ctx.Err() == nil; shift += probeStep {
			x := p.moved(first.x, j, p.origin[j]+float64(shift))
			if value := p.laplaceAt(x); value > highest && p.trusts(x) {
				starts, highest = append(starts[:2], x), value
			}
		}
	}
	return starts
}

// restart climbs from each start, and returns best unless it finds a higher point.
func (p *problem) restart(ctx context.Context, best optimum, starts [][]float64) optimum {
	none := make([]bool, len(best.x))
	for _, start := range starts {
		other, err := p.climbLaplace(ctx, start, none, roughGain)
		if err != nil || other.value < best.value+flatness || !p.trusts(other.x) {
			continue
		}
		if other, err = p.climbLaplace(ctx, other.x, none, fineGain); err == nil {
			best = other
			best.held = p.flatAxes(best)
		}
	}
	return best
}
