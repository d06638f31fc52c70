//go:build slow

package mcmc_test

import "testing"

func TestBlocksAreCalibratedClosely(t *testing.T) { checkBlocksAreCalibrated(t, 3000) }
