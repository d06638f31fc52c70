package vecchia

import (
	"context"
	"slices"

	"github.com/geohier/geohier/internal/covmat"
	"github.com/geohier/geohier/internal/parallel"
)

// smallFold is the largest fold that is cheaper to pass over in a search than to index without.
const smallFold = 256

// Withheld chooses neighbours from outside a fold of the observed sites, for
// cross-validation. It is safe for concurrent use.
type Withheld struct {
	predictor *Predictor
	// A small fold has the ranks of its members, and a large one levels that lack them.
	members [][]int
	levels  map[int][]level
}

// Withhold takes the rows of each fold.
func (p *Predictor) Withhold(ctx context.Context, folds [][]int, workers int) (*Withheld, error) {
	rankOf := make([]int, p.Len())
	for rank, place := range p.ranked {
		rankOf[p.Rows[place]] = rank
	}
	w := &Withheld{p, make([][]int, len(folds)), map[int][]level{}}
	var large []int
	for fold, rows := range folds {
		for _, row := range rows {
			w.members[fold] = append(w.members[fold], rankOf[row])
		}
		if len(rows) > smallFold {
			large, w.levels[fold] = append(large, fold), slices.Clone(p.levels)
		}
	}
	return w, parallel.For(ctx, workers, len(large), func(_, k int) error {
		fold, barred := large[k], make([]bool, p.Len())
		for _, rank := range w.members[fold] {
			barred[rank] = true
		}
		var ranks, places []int32
		for rank, place := range p.ranked {
			if !barred[rank] {
				ranks, places = append(ranks, int32(rank)), append(places, place)
			}
		}
		for i := range w.levels[fold] {
			l := &w.levels[fold][i]
			count, _ := slices.BinarySearch(ranks, int32(l.size))
			l.tree, l.ranks = p.treeOf(places[:count]), ranks
		}
		return nil
	})
}

// Separately is that of the Predictor, without each target's fold. A negative fold withholds nothing.
func (w *Withheld) Separately(targets covmat.Points, foldOf func(target int) int) *Plan {
	return w.predictor.separately(targets, func(target int) ([]level, []int) {
		fold := foldOf(target)
		if levels, large := w.levels[fold]; large {
			return levels, nil
		} else if fold < 0 {
			return w.predictor.levels, nil
		}
		return w.predictor.levels, w.members[fold]
	})
}
