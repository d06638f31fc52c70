package delimited

// rowNamesLayout recognises the default of R's write.table: quoted column names,
// over rows that each start with one more cell, a quoted row name. Commas are
// not tried, since there a cell too many is more likely a decimal comma.
func rowNamesLayout(text string, delimiter byte) (layout, bool) {
	for _, candidate := range []byte{'\t', ';', ' '} {
		s := scanner{text: text, delimiter: candidate}
		if delimiter != 0 && delimiter != candidate || !s.next() || s.quoted != len(s.cells) {
			continue
		}
		l, trailing := layout{delimiter: candidate, width: len(s.cells) + 1, rowNames: true}, true
		for ; l.rows < sampled && s.next(); l.rows++ {
			if len(s.cells) == l.width && text[s.start] == '"' {
				l.fitting++
			}
			trailing = trailing && s.cells[len(s.cells)-1] == ""
		}
		if s.err == nil && l.fitting == l.rows && !trailing {
			return l, true
		}
	}
	return layout{}, false
}
