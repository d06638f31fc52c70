// Package stream makes independent, reproducible random streams.
package stream

import (
	"math/rand/v2"

	//lint:ignore SA1019 The 128-bit PCG here fixes the draws that a seed gives.
	pcg "golang.org/x/exp/rand"
)

// Source is a PCG generator whose state can be saved and restored.
type Source = pcg.PCGSource

// NewSource returns the stream addressed by a seed and a path, such as a chain
// or a tile. It depends on nothing else.
func NewSource(seed uint64, path ...uint64) *Source {
	key := scramble(seed)
	for _, step := range path {
		key = scramble(key ^ scramble(step+1)<<1)
	}
	source := new(Source)
	source.Seed(key)
	source.Uint64() // Seed leaves both halves of the state equal.
	return source
}

// New returns a generator on NewSource(seed, path...).
func New(seed uint64, path ...uint64) *rand.Rand { return rand.New(NewSource(seed, path...)) }

// scramble is the SplitMix64 bijection: near seeds give unrelated keys.
func scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
