package main

import (
	"testing"

	"github.com/geohier/geohier/examples/internal/examplecheck"
)

var program = examplecheck.Example{
	Name:       "kriging",
	Run:        run,
	Args:       []string{"-value", "rate"},
	Flags:      "data x y lonlat value kernel=exponential neighbours targets method=ml",
	Results:    "predictions.csv",
	Columns:    "x,y,mean,sd",
	Parameters: []string{"variance", "range", "nugget", "loglik"},
	Pictures:   []string{"surface.png", "variogram.png"},
}

func TestEveryFormOfAFile(t *testing.T)   { program.SameResults(t) }
func TestBadFilesAreRefused(t *testing.T) { program.Refusals(t) }
func TestAwkwardNames(t *testing.T)       { program.Names(t) }
func TestContract(t *testing.T)           { program.Contract(t) }
