package gp

import (
	"math"

	"github.com/geohier/geohier/internal/container"
)

const chainKind = "gp chain"

// MarshalBinary lets the chain be checkpointed.
func (c *marginalChain) MarshalBinary() ([]byte, error) {
	return container.Marshal(chainKind, c.transfer)
}

// UnmarshalBinary restores what MarshalBinary gave.
func (c *marginalChain) UnmarshalBinary(data []byte) error {
	return container.Unmarshal(data, chainKind, c.transfer)
}

func (c *marginalChain) transfer(s container.Section) {
	s.Int("sheet", &c.sheet)
	s.Bool("nearly_singular", &c.nearlySingular)
	var z []float64
	if c.mover != nil {
		c.mover.Transfer(s.In("mover"))
		z = c.mover.X
	}
	if s.Reading() && s.Require("sheet", c.sheet < len(c.target.sheets)) && s.Require("mover/x", c.Try(z) > math.Inf(-1)) {
		c.Accept()
	}
}
