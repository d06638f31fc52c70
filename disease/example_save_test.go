package disease_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/geohier/geohier/disease"
	"github.com/geohier/geohier/glm"
	"github.com/geohier/geohier/mcmc"
)

// Each turn of the loop could be a process of its own, on another machine.
func ExamplePoissonLognormal_MergePosterior() {
	folder, err := os.MkdirTemp("", "chains")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	model := disease.PoissonLognormal{Cases: []float64{2, 9, 4, 14}, Expected: []float64{4, 6, 5, 7}}

	var paths []string
	for k := range 4 {
		part, err := model.Sample(context.Background(), mcmc.Options{Seed: 1, Draws: 200, OnlyChains: []int{k}})
		if err != nil {
			log.Fatal(err)
		}
		paths = append(paths, filepath.Join(folder, fmt.Sprint("chain", k)))
		if err := part.Save(paths[k]); err != nil {
			log.Fatal(err)
		}
	}
	merged, err := model.MergePosterior(paths...)
	if err != nil {
		log.Fatal(err)
	}
	whole, err := model.Sample(context.Background(), mcmc.Options{Seed: 1, Draws: 200})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("the draws of one process:", mat.Equal(merged.Draws(), whole.Draws()))
	// Output: the draws of one process: true
}

// A fit loads through the model that was fitted, and through no other.
func ExamplePoissonGamma_LoadFit() {
	folder, err := os.MkdirTemp("", "fit")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "fit.geohier")

	model := disease.PoissonGamma{Cases: []float64{27}, Expected: []float64{21}, Prior: mcmc.Gamma{Shape: 4, Rate: 4}}
	fit, err := model.Fit(context.Background(), glm.FitOptions{})
	if err != nil {
		log.Fatal(err)
	}
	if err := fit.Save(path); err != nil {
		log.Fatal(err)
	}
	loaded, err := model.LoadFit(path)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("P(risk > 1) = %.3f\n", loaded.Exceedance(1)[0])

	model.Cases = []float64{28}
	_, err = model.LoadFit(path)
	fmt.Println("other data are refused:", errors.Is(err, disease.ErrInput))
	// Output:
	// P(risk > 1) = 0.863
	// other data are refused: true
}
