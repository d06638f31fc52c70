package main

import (
	"testing"

	"github.com/geohier/geohier/examples/internal/examplecheck"
)

var program = examplecheck.Example{
	Name:       "diseasemap",
	Run:        run,
	Areal:      true,
	Args:       []string{"-cases", "cases", "-population", "people"},
	Flags:      "areas table graph id cases expected population model=bym2",
	Results:    "areas.csv",
	Columns:    "id,smr,risk,sd,lower,upper,exceedance",
	GeoJSON:    "areas.geojson",
	Parameters: []string{"sigma", "mixing"},
	Pictures:   []string{"risk.png"},
}

func TestEveryFormOfAFile(t *testing.T)   { program.SameResults(t) }
func TestBadFilesAreRefused(t *testing.T) { program.Refusals(t) }
func TestAwkwardNames(t *testing.T)       { program.Names(t) }
func TestContract(t *testing.T)           { program.Contract(t) }
