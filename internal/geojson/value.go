package geojson

import (
	"encoding/json"
	"iter"
	"strings"
)

// value is the text of one JSON value that has passed json.Valid. Walking it
// keeps the order of properties and the digits of long ids, and copies nothing.
// The empty value stands for an absent member.
type value string

func (v value) is(first byte) bool { return len(v) > 0 && v[0] == first }
func (v value) isNull() bool       { return v == "" || v == "null" }
func (v value) isNumber() bool     { return v.is('-') || len(v) > 0 && v[0] >= '0' && v[0] <= '9' }

// text returns the content of a string, nothing for null, and the JSON of anything else.
func (v value) text() string {
	switch {
	case v.isNull():
		return ""
	case !v.is('"'):
		return string(v)
	case !strings.Contains(string(v), `\`):
		return string(v[1 : len(v)-1])
	}
	var text string
	_ = json.Unmarshal([]byte(v), &text) // already validated
	return text
}

// items yields the elements of an array, or the names and values of an object in turn.
func (v value) items() iter.Seq[value] {
	return func(yield func(value) bool) {
		if !v.is('[') && !v.is('{') {
			return
		}
		for at := 1; at < len(v)-1; {
			if isSeparator(v[at]) {
				at++
				continue
			}
			end := at + v[at:].length()
			if !yield(v[at:end]) {
				return
			}
			at = end
		}
	}
}

// members yields the names and values of an object.
func (v value) members() iter.Seq2[string, value] {
	return func(yield func(string, value) bool) {
		if !v.is('{') {
			return
		}
		var name value
		for item := range v.items() {
			if name == "" {
				name = item
				continue
			}
			if !yield(name.text(), item) {
				return
			}
			name = ""
		}
	}
}

func (v value) member(name string) value {
	for key, member := range v.members() {
		if key == name {
			return member
		}
	}
	return ""
}

func isSeparator(c byte) bool { return c <= ' ' || c == ',' || c == ':' }

// length measures the value at the start of v.
func (v value) length() int {
	depth := 0
	for at := 0; at < len(v); at++ {
		switch c := v[at]; c {
		case '"':
			for at++; v[at] != '"'; at++ {
				if v[at] == '\\' {
					at++
				}
			}
		case '[', '{':
			depth++
		case ']', '}':
			if depth--; depth < 0 {
				return at
			} else if depth == 0 {
				return at + 1
			}
		default:
			if depth == 0 && isSeparator(c) {
				return at
			}
		}
	}
	return len(v)
}
