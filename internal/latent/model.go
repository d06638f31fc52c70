package latent

import "sync"

// Model is the symbolic analysis of a Spec. It is safe for concurrent use.
type Model struct {
	Spec
	records, sparseSize, siteSize, coefficients int

	places []place // by field
	// The entries of u's conditional precision are those of Q, then one per pair
	// of loadings on a record.
	pattern      *constrainedPattern
	priorEntries []priorEntry
	dataEntries  []dataEntry

	sparseLoadings loadings // indexed in pivot order
	siteLoadings   loadings
	colours        []colour
}

// place says where a field lies among the sparse values or among the sites.
type place struct {
	first                 int
	firstEntry, lastEntry int
	// ownPattern is needed only by a field that does not know its log determinant.
	ownPattern func() (*constrainedPattern, error)
}

type priorEntry struct {
	row, col     int // in pivot order
	multiplicity float64
}

type dataEntry struct {
	record int
	weight float64
}

// colour is a set of sites that no chain of records and sparse values links, so
// that their columns of the conditional precision can be computed together. One
// process, with or without independent effects, needs one colour.
type colour struct {
	loadings loadings
	// siteOfSparse and siteOfSite give this colour's site in the block of each
	// sparse value and of each site, or −1.
	siteOfSparse, siteOfSite []int
	// runs is siteOfSparse again, if it falls in runs long enough for vector code.
	// A process beside a CAR has a colour for each site, and one run in each.
	runs []siteRun
}

type siteRun struct{ site, first, end int }

func longRuns(sites []int) (runs []siteRun) {
	for k, site := range sites {
		if k > 0 && site == sites[k-1] && site >= 0 {
			runs[len(runs)-1].end++
		} else if site >= 0 {
			runs = append(runs, siteRun{site, k, k + 1})
		}
	}
	if 16*len(runs) > len(sites) {
		return nil
	}
	return runs
}

// Analyse orders and analyses the model's precision.
func Analyse(spec Spec) (*Model, error) {
	m := &Model{Spec: spec, records: len(spec.Offset), coefficients: spec.Columns.Rows}
	var rows, cols []int
	var sets [][]int
	for _, f := range spec.Fields {
		size, target := &m.sparseSize, &m.sparseLoadings
		if f.Covariance != nil {
			size, target = &m.siteSize, &m.siteLoadings
		}
		p := place{first: *size, firstEntry: len(rows), lastEntry: len(rows) + len(f.Rows)}
		p.ownPattern = sync.OnceValues(func() (*constrainedPattern, error) {
			return analyseConstrained(f.Size, f.Rows, f.Cols, f.SumToZero)
		})
		for _, l := range f.Loadings {
			*target = append(*target, Loading{l.Record, p.first + l.Index, l.Weight})
		}
		rows, cols = append(rows, shifted(f.Rows, p.first)...), append(cols, shifted(f.Cols, p.first)...)
		for _, set := range f.SumToZero {
			sets = append(sets, shifted(set, p.first))
		}
		*size += f.Size
		m.places = append(m.places, p)
	}
	priorCount := len(rows)
	rows, cols = m.appendDataEntries(rows, cols)
	var err error
	if m.pattern, err = analyseConstrained(m.sparseSize, rows, cols, sets); err != nil {
		return nil, err
	}
	pivot := m.pattern.pivot
	for e := range priorCount {
		entry := priorEntry{pivot[rows[e]], pivot[cols[e]], 2}
		if entry.row == entry.col {
			entry.multiplicity = 1
		}
		m.priorEntries = append(m.priorEntries, entry)
	}
	for k, l := range m.sparseLoadings {
		m.sparseLoadings[k].Index = pivot[l.Index]
	}
	m.colourSites()
	return m, nil
}

func shifted(indices []int, by int) []int {
	moved := make([]int, len(indices))
	for k, i := range indices {
		moved[k] = i + by
	}
	return moved
}

func (m *Model) appendDataEntries(rows, cols []int) ([]int, []int) {
	byRecord := make([]loadings, m.records)
	for _, l := range m.sparseLoadings {
		byRecord[l.Record] = append(byRecord[l.Record], l)
	}
	for record, list := range byRecord {
		for _, a := range list {
			for _, b := range list {
				if a.Index >= b.Index {
					rows, cols = append(rows, a.Index), append(cols, b.Index)
					m.dataEntries = append(m.dataEntries, dataEntry{record, a.Weight * b.Weight})
				}
			}
		}
	}
	return rows, cols
}

func (m *Model) colourSites() {
	firstSite, firstRecord := m.sparseSize, m.sparseSize+m.siteSize
	blocks := newPartition(firstRecord + m.records)
	copy(blocks, m.pattern.blocks)
	for _, l := range m.sparseLoadings {
		blocks.join(l.Index, firstRecord+l.Record)
	}
	for _, l := range m.siteLoadings {
		blocks.join(firstSite+l.Index, firstRecord+l.Record)
	}
	sitesOf, colourOf := map[int][]int{}, make([]int, m.siteSize)
	for site := range m.siteSize {
		block := blocks.find(firstSite + site)
		colourOf[site] = len(sitesOf[block])
		sitesOf[block] = append(sitesOf[block], site)
		if colourOf[site] == len(m.colours) {
			m.colours = append(m.colours, colour{})
		}
	}
	for c := range m.colours {
		sites := make([]int, firstRecord)
		for k := range sites {
			sites[k] = -1
			if list := sitesOf[blocks.find(k)]; c < len(list) {
				sites[k] = list[c]
			}
		}
		m.colours[c].siteOfSparse, m.colours[c].siteOfSite = sites[:firstSite], sites[firstSite:]
		m.colours[c].runs = longRuns(sites[:firstSite])
	}
	for _, l := range m.siteLoadings {
		c := &m.colours[colourOf[l.Index]]
		c.loadings = append(c.loadings, l)
	}
}

// size is the length of a whitened vector: sparse values, sites, coefficients.
func (m *Model) size() int { return m.sparseSize + m.siteSize + m.coefficients }
