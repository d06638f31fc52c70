package main

import (
	"testing"

	"github.com/geohier/geohier/examples/internal/examplecheck"
)

var program = examplecheck.Example{
	Name:       "autoregression",
	Run:        run,
	Areal:      true,
	Args:       []string{"-value", "rate"},
	Instant:    true,
	Flags:      "areas table graph id value model=sar-error",
	Results:    "areas.csv",
	Columns:    "id,value,trend,fitted,residual,sd",
	Parameters: []string{"lambda", "variance", "loglik"},
}

func TestEveryFormOfAFile(t *testing.T)   { program.SameResults(t) }
func TestBadFilesAreRefused(t *testing.T) { program.Refusals(t) }
func TestAwkwardNames(t *testing.T)       { program.Names(t) }
func TestContract(t *testing.T)           { program.Contract(t) }
