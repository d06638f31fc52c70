// Package posteriorcheck compares draws with an independent answer, for tests.
package posteriorcheck

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"

	"github.com/geohier/geohier/internal/testfiles"
	"github.com/geohier/geohier/mcmc"
)

// Moments is a reference mean and standard deviation. MCSE is the error of the mean.
type Moments struct {
	Name     string
	Mean, SD float64
	MCSE     float64 `json:"mcse_mean"`
}

// Load reads the parameters of one model of a reference file.
func Load(t testing.TB, file, model string) []Moments {
	t.Helper()
	var entry struct{ Parameters []Moments }
	raw := testfiles.Reference[map[string]json.RawMessage](t, file)[model]
	if err := json.Unmarshal(raw, &entry); err != nil || len(entry.Parameters) == 0 {
		t.Fatalf("%s has no parameters for %s: %v", file, model, err)
	}
	return entry.Parameters
}

// Compare requires the mean within 4 joint Monte Carlo errors and the sd within 10%.
func (want Moments) Compare(t testing.TB, values []float64, chains int) {
	t.Helper()
	got := mcmc.Summarise(want.Name, values, chains, 0)
	if z := (got.Mean - want.Mean) / math.Hypot(got.MCSE, want.MCSE); !(math.Abs(z) <= 4) {
		t.Errorf("%s: mean %.5g, want %.5g (%.1f Monte Carlo errors away)", want.Name, got.Mean, want.Mean, z)
	}
	if !(math.Abs(got.SD/want.SD-1) <= 0.1) {
		t.Errorf("%s: sd %.5g, want %.5g", want.Name, got.SD, want.SD)
	}
}

// CompareDraws compares the column of that name. Stan's beta[k] is column k − 1.
func (want Moments) CompareDraws(t testing.TB, draws *mcmc.Draws) {
	t.Helper()
	column, found := draws.Index(want.Name)
	if _, err := fmt.Sscanf(want.Name, "beta[%d]", &column); err == nil {
		column, found = column-1, true
	}
	if !found {
		t.Fatalf("the draws have no %s", want.Name)
	}
	want.Compare(t, draws.Column(nil, column), draws.Chains())
}
