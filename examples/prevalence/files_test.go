package main

import (
	"testing"

	"github.com/geohier/geohier/examples/internal/examplecheck"
)

var program = examplecheck.Example{
	Name:       "prevalence",
	Run:        run,
	Args:       []string{"-positive", "cases", "-tested", "people", "-method", "laplace"},
	Flags:      "data x y lonlat tested positive nugget targets threshold method=mcml",
	Results:    "predictions.csv",
	Columns:    "x,y,mean,sd,exceedance",
	Parameters: []string{"variance", "range", "loglik"},
	Pictures:   []string{"exceedance.png"},
}

func TestEveryFormOfAFile(t *testing.T)   { program.SameResults(t) }
func TestBadFilesAreRefused(t *testing.T) { program.Refusals(t) }
func TestAwkwardNames(t *testing.T)       { program.Names(t) }
func TestContract(t *testing.T)           { program.Contract(t) }
