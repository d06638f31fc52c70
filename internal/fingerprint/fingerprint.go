// Package fingerprint tells whether a saved result belongs to a model. It keeps
// weighted sums over blocks of each input, and compares them with a tolerance, so
// that rounding on another machine is no difference, and a real one can be located.
//
// Everything here is part of the file format, and must not change. A field that a
// model gains later may add an input only when it is set, or old files would be refused.
package fingerprint

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/geohier/geohier/internal/container"
)

const (
	maxBlocks        = 1024
	defaultTolerance = 1e-11
	listed           = 5 // differences in one message
)

// input has the fields of mcmc.Input.
type input = struct {
	Name      string
	Values    []float64
	Tolerance float64
}

// Print stands for a list of inputs.
type Print []digest

type digest struct {
	name  string
	count int
	// For each block: the weighted sum of its finite values, how far that may
	// differ, and a weighted sum that marks the other values.
	sums, slack, marks []float64
}

// Weight returns a fixed number in [1, 2) that is unrelated to its neighbours.
func Weight(i int) float64 {
	x := uint64(i+1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return 1 + float64((x^x>>31)>>12)/(1<<52)
}

// Of returns the print of inputs.
func Of[I ~input](inputs []I) Print {
	var p Print
	for _, in := range inputs {
		p = append(p, digestOf(input(in)))
	}
	return p
}

func digestOf(in input) digest {
	blocks := min(len(in.Values), maxBlocks)
	d := digest{in.Name, len(in.Values), make([]float64, blocks), make([]float64, blocks), make([]float64, blocks)}
	typical := 0.0
	for b := range blocks {
		for i := d.start(b); i < d.start(b+1); i++ {
			switch x, w := in.Values[i], Weight(i); {
			case math.IsNaN(x):
				d.marks[b] += w
			case math.IsInf(x, 0):
				d.marks[b] += math.Copysign(4*w, x)
			default:
				d.sums[b] += w * x
				d.slack[b] += w * math.Abs(x)
			}
		}
		typical += d.slack[b] / float64(blocks)
	}
	for b := range blocks {
		// A value near zero may be a difference of larger ones, and carry their rounding.
		d.slack[b] = cmp.Or(in.Tolerance, defaultTolerance) * (d.slack[b] + typical/100)
	}
	return d
}

// start returns the index of the first value of block b.
func (d digest) start(b int) int { return int(int64(b) * int64(d.count) / int64(len(d.sums))) }

// Transfer writes or reads p, as the list "inputs".
func (p *Print) Transfer(s container.Section) {
	container.List(s, "inputs", (*[]digest)(p), func(s container.Section, d *digest) {
		s.Text("name", &d.name)
		s.Int("count", &d.count)
		blocks := min(d.count, maxBlocks)
		s.Sized("sums", &d.sums, blocks)
		s.Sized("slack", &d.slack, blocks)
		s.Sized("marks", &d.marks, blocks)
	})
}

// Differences says how p differs from a saved print, as "Y (at value 3), ...". It is empty if they agree.
func (p Print) Differences(saved Print) string {
	var found []string
	sameNames := slices.EqualFunc(p, saved, func(a, b digest) bool { return a.name == b.name })
	for k, d := range p {
		if !sameNames { // otherwise a name may be repeated
			k = saved.index(d.name)
		}
		if k < 0 {
			found = append(found, d.name+" (not in the file)")
		} else if where := d.difference(saved[k]); where != "" {
			found = append(found, d.name+" ("+where+")")
		}
	}
	for _, d := range saved {
		if p.index(d.name) < 0 {
			found = append(found, d.name+" (only in the file)")
		}
	}
	if found == nil && !sameNames {
		return "the order of the covariates or parameters"
	}
	if len(found) > listed {
		found = append(found[:listed], fmt.Sprintf("and %d more", len(found)-listed))
	}
	return strings.Join(found, ", ")
}

func (p Print) index(name string) int {
	return slices.IndexFunc(p, func(d digest) bool { return d.name == name })
}

func (d digest) difference(saved digest) string {
	if d.count != saved.count {
		return fmt.Sprintf("%d values, and %d in the file", d.count, saved.count)
	}
	for b, sum := range d.sums {
		// Sums that have both overflowed differ by NaN, and pass.
		if math.Abs(sum-saved.sums[b]) > min(d.slack[b], saved.slack[b]) || math.Abs(d.marks[b]-saved.marks[b]) > 1e-9*math.Abs(d.marks[b]) {
			if first, last := d.start(b)+1, d.start(b+1); first < last {
				return fmt.Sprintf("first among values %d to %d", first, last)
			}
			return fmt.Sprintf("first at value %d", d.start(b)+1)
		}
	}
	return ""
}
