package mcmc

import (
	"cmp"
	"context"
	"encoding"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/geohier/geohier/internal/container"
	"github.com/geohier/geohier/internal/fault"
	"github.com/geohier/geohier/internal/parallel"
	"github.com/geohier/geohier/internal/running"
	"github.com/geohier/geohier/internal/stream"
)

const (
	checkpointKind = "checkpoint"
	// By default checkpoints are a minute apart, or as much more as keeps their cost to 5% of the run.
	checkpointInterval = time.Minute
	runTimePerSaveTime = 20
)

// resumable is a chain that can be checkpointed.
type resumable interface {
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// resume starts the chains, from the checkpoint if there is one. It then writes
// one, so that a path or a chain that cannot be saved to is found at once.
func (r *run) resume(ctx context.Context) error {
	states := make([][]byte, len(r.chains))
	err := container.Load(r.options.Checkpoint, checkpointKind, func(s container.Section) { r.transfer(s, states) })
	found := !errors.Is(err, fs.ErrNotExist)
	if found && err != nil {
		return fmt.Errorf("mcmc: Options.Checkpoint %w", err)
	}
	err = parallel.For(ctx, r.options.Workers, len(r.chains), func(_, k int) error {
		c := r.chains[k]
		saved := c.source
		c.source = *stream.NewSource(r.options.Seed, uint64(c.index))
		if err := r.start(ctx, c); err != nil {
			return err
		}
		state, ok := c.state.(resumable)
		if !ok {
			return fault.Input("mcmc: Options.Checkpoint is set, but a %T cannot save its state; give it MarshalBinary and UnmarshalBinary methods", c.state)
		}
		if !found {
			return nil
		}
		c.source, c.settled = saved, c.done
		if err := state.UnmarshalBinary(states[k]); err != nil {
			return fmt.Errorf("mcmc: Options.Checkpoint %s: chain %d: %w", r.options.Checkpoint, c.index+1, err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return r.checkpoint()
}

// checkpoint saves the run, if that was asked for. No chain may be at work.
func (r *run) checkpoint() error {
	if r.options.Checkpoint == "" {
		return nil
	}
	began, states := time.Now(), make([][]byte, len(r.chains))
	for k, c := range r.chains {
		var err error
		if states[k], err = c.state.(resumable).MarshalBinary(); err != nil {
			return fmt.Errorf("mcmc: saving the state of chain %d: %w", c.index+1, err)
		}
	}
	if err := container.Save(r.options.Checkpoint, checkpointKind, func(s container.Section) { r.transfer(s, states) }); err != nil {
		return fmt.Errorf("mcmc: Options.Checkpoint: %w", err)
	}
	r.pauseAt = time.Now().Add(cmp.Or(r.options.CheckpointEvery, max(checkpointInterval, runTimePerSaveTime*time.Since(began))))
	return nil
}

// transfer writes or reads the run, with each chain's own state.
func (r *run) transfer(s container.Section, states [][]byte) {
	if !r.transferIdentity(s) {
		return
	}
	s.Int("thin", &r.thin)
	s.Int("wanted", &r.wanted)
	if !s.Require("wanted", r.wanted > 0 && r.wanted <= r.options.Draws && r.thin >= r.options.Thin && r.thin <= r.options.MaxIterations/r.wanted) {
		return
	}
	summarised := 0
	for k, c := range r.chains {
		s := s.In(fmt.Sprintf("chains/%d", k))
		position, err := c.source.MarshalBinary()
		s.Fail(err)
		s.Bytes("stream", &position)
		s.Require("stream", c.source.UnmarshalBinary(position) == nil)
		s.Bytes("state", &states[k])
		s.Int("done", &c.done)
		s.Require("done", c.done <= r.target() && r.columns.transferRows(s, &c.rows) == max(c.done-r.options.Warmup, 0)/r.thin)
		if r.fields != nil {
			if s.Reading() {
				c.moments = new(running.Moments)
			}
			c.moments.Transfer(s.In("fields"), len(r.fields.names))
			s.Require("fields/count", c.moments.Count() == max(c.done-r.options.Warmup, 0)/r.options.Thin)
			summarised += c.moments.Count()
		}
	}
	if r.fields != nil {
		r.fields.histograms.Transfer(s.In("fields"), len(r.fields.names), summarised)
	}
}

// transferIdentity refuses the checkpoint of any other run, and reports whether all is well.
func (r *run) transferIdentity(s container.Section) bool {
	saved, names := r.origin, slices.Concat(r.columns.names, r.fields.labels().names)
	var indices []int
	for _, c := range r.chains {
		indices = append(indices, c.index)
	}
	savedNames, savedIndices := names, indices
	saved.transfer(s)
	s.Texts("names", &savedNames)
	container.List(s, "chains", &savedIndices, func(s container.Section, index *int) { s.Int("index", index) })
	if !s.Reading() || !s.OK() {
		return s.OK()
	}
	what := cmp.Or(r.origin.inputs.Differences(saved.inputs), r.origin.settings.differences(saved.settings), differentNames(names, savedNames))
	if what == "" && !slices.Equal(indices, savedIndices) {
		what = fmt.Sprintf("OnlyChains (%v, and %v in the file)", indices, savedIndices)
	}
	if what != "" {
		s.Fail(fault.Input("the checkpoint is of another run. They differ in %s. Resume with the model, options and release that wrote it, or delete it or give another path to start afresh", what))
	}
	return s.OK()
}
