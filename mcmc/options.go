package mcmc

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/geohier/geohier/internal/fault"
)

// NoWarmup, as a warm-up length, asks for none; zero asks for the default.
const NoWarmup = -1

const (
	defaultChains  = 4
	defaultWarmup  = 1000
	defaultKept    = 1000
	defaultGrowth  = 128 // the default cap, as a multiple of the first run
	defaultMinESS  = 400
	defaultMaxRHat = 1.01
	maxStored      = 1<<31 - 1 // values: 16 GiB
	maxIterations  = 1<<31 - 1 // of one chain
)

// Options controls a run. The zero value runs four chains on all cores until
// they have converged.
type Options struct {
	// Seed fixes the draws. They do not depend on Workers.
	Seed uint64
	// Chains is the number of chains; zero means 4.
	Chains int
	// Workers limits the goroutines at work; zero means all cores.
	Workers int
	// Warmup is the number of iterations that each chain spends on tuning and
	// then discards. Zero means the model's default; see also [NoWarmup].
	Warmup int
	// Draws is the number of draws kept from each chain. Zero means until
	// converged: each chain keeps 1000 draws (more for a large MinESS), and the
	// length of the run and its thinning double until the diagnostics pass.
	Draws int
	// Thin keeps one iteration in Thin; zero means 1. Until converged, it is the starting value.
	Thin int
	// MaxIterations caps the iterations of each chain after warm-up when Draws
	// is zero. Zero means 128 times the first run, which is 128,000 by default.
	MaxIterations int
	// MinESS is the bulk and tail effective sample size to reach; zero means 400.
	MinESS float64
	// MaxRHat is the R-hat to stay below; zero means 1.01.
	MaxRHat float64
	// Fields says whether large fields keep their draws or running summaries.
	Fields FieldStorage
	// OnlyChains, if not empty, lists the chains to run, by their index from 0
	// among Chains. Separate processes can each run some and save them, for
	// [MergeDraws] to join. They cannot agree on when to stop, so Draws must be set.
	OnlyChains []int
	// Checkpoint, if not empty, is a file in which the run is saved as it goes, when
	// it is cancelled and when it ends. If the file exists the run resumes from it,
	// and gives the draws of an unbroken run. A file of another model, sampler or
	// options is refused and left as it is; only Workers, Progress and
	// CheckpointEvery may change. Delete it once the result is saved.
	Checkpoint string
	// CheckpointEvery is the time between checkpoints. Zero means a minute, or
	// longer if they would take over 5% of the run.
	CheckpointEvery time.Duration
	// Progress, if not nil, is called about ten times a second and at each
	// check of convergence, from one goroutine at a time.
	Progress func(Progress)
}

// Progress describes a run under way.
type Progress struct {
	// Done and Total count iterations over all chains, warm-up included. Total
	// grows each time that the run is extended.
	Done, Total int
	// Warmup reports whether any chain is still warming up.
	Warmup bool
	// RHat and ESS are the worst values at the last check, and zero before the first.
	RHat, ESS float64
}

// String gives one line for a terminal.
func (p Progress) String() string {
	phase := "sampling"
	if p.Warmup {
		phase = "warming up"
	}
	line := fmt.Sprintf("%s: %d of %d iterations", phase, p.Done, p.Total)
	if p.RHat > 0 {
		line += fmt.Sprintf(" (R-hat %.3f, ESS %.0f)", p.RHat, p.ESS)
	}
	return line
}

func (o Options) validate() error {
	for _, count := range []struct {
		field        string
		value, least int
	}{
		{"Chains", o.Chains, 0}, {"Workers", o.Workers, 0}, {"Warmup", o.Warmup, NoWarmup},
		{"Draws", o.Draws, 0}, {"Thin", o.Thin, 0}, {"MaxIterations", o.MaxIterations, 0},
	} {
		if count.value < count.least {
			return fault.Input("mcmc: Options.%s is %d; give a positive number, or 0 for the default", count.field, count.value)
		}
	}
	if o.Fields < AutomaticFields || o.Fields > SummariseFields {
		return fault.Input("mcmc: Options.Fields is %d; give AutomaticFields, KeepFields or SummariseFields", o.Fields)
	}
	if o.MinESS < 0 || !isFinite(o.MinESS) {
		return fault.Input("mcmc: Options.MinESS is %g; give a positive number, or 0 for %d", o.MinESS, defaultMinESS)
	}
	if o.MaxRHat != 0 && !(o.MaxRHat > 1) {
		return fault.Input("mcmc: Options.MaxRHat is %g; give a number above 1, or 0 for %g", o.MaxRHat, defaultMaxRHat)
	}
	if o.Draws == 0 && o.MaxIterations > 0 && o.MaxIterations < max(o.Thin, 1) {
		return fault.Input("mcmc: Options.MaxIterations (%d) is below Thin (%d), so no draw would be kept; raise it", o.MaxIterations, o.Thin)
	}
	if o.CheckpointEvery < 0 {
		return fault.Input("mcmc: Options.CheckpointEvery is %v; give a positive time, or 0 for the default", o.CheckpointEvery)
	}
	return o.validateOnlyChains()
}

func (o Options) validateOnlyChains() error {
	if len(o.OnlyChains) > 0 && o.Draws == 0 {
		return fault.Input("mcmc: Options.OnlyChains needs Draws, as convergence can be judged only after the merge; set Draws, and Thin for a longer run")
	}
	for k, index := range o.OnlyChains {
		if chains := cmp.Or(o.Chains, defaultChains); index < 0 || index >= chains || slices.Contains(o.OnlyChains[:k], index) {
			return fault.Input("mcmc: Options.OnlyChains is %v; give distinct indices from 0 to %d, or raise Chains", o.OnlyChains, chains-1)
		}
	}
	return nil
}

// resolve fills in the defaults. Draws becomes the number kept, MaxIterations
// leaves no room for a second run if Draws was fixed, and Fields is decided.
func (o Options) resolve(modelWarmup int, all columns) (Options, error) {
	if err := o.validate(); err != nil {
		return o, err
	}
	o.Chains = cmp.Or(o.Chains, defaultChains)
	o.Warmup = max(cmp.Or(o.Warmup, modelWarmup, defaultWarmup), 0)
	o.Thin = cmp.Or(o.Thin, 1)
	o.MinESS = cmp.Or(o.MinESS, defaultMinESS)
	o.MaxRHat = cmp.Or(o.MaxRHat, defaultMaxRHat)

	// Sizes are floats until they are known to fit.
	kept, thin := float64(o.Draws), float64(o.Thin)
	limit := kept * thin
	if o.Draws == 0 {
		// An even number, and 2.5 times what independent draws would need.
		kept = max(defaultKept, 2*math.Ceil(1.25*o.MinESS/float64(o.Chains)))
		limit = cmp.Or(float64(o.MaxIterations), defaultGrowth*kept*thin)
		kept = min(kept, math.Floor(limit/thin))
	}
	total, width := kept*float64(o.Chains), len(all.names)
	if width > all.reported && (o.Fields == SummariseFields || o.Fields == AutomaticFields && total*float64(width) > maxAutomatic) {
		o.Fields, width = SummariseFields, all.reported
		if float64(o.Chains)*limit/thin > math.MaxUint32 {
			return o, fault.TooLarge("mcmc: running summaries count at most 2³² draws; lower Chains, Draws or MaxIterations")
		}
	} else {
		o.Fields = KeepFields
	}
	if err := checkStorage(total, width); err != nil {
		return o, err
	}
	room := maxIterations - float64(o.Warmup)
	if kept*thin > room {
		return o, fault.TooLarge("mcmc: a chain would run more than %d iterations; lower Warmup, Draws or Thin", maxIterations)
	}
	if o.OnlyChains = slices.Sorted(slices.Values(o.OnlyChains)); o.OnlyChains == nil {
		o.OnlyChains = sequence(0, o.Chains)
	}
	o.Draws, o.MaxIterations = int(kept), int(min(limit, room))
	return o, nil
}

func checkStorage(draws float64, width int) error {
	if values := draws * float64(width); values > maxStored {
		return fault.TooLarge("mcmc: %.0f draws of %d values need %.0f GiB, above the limit of 16; keep fewer draws and raise Thin", draws, width, values*8/(1<<30))
	}
	return nil
}
