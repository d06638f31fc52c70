package container

import "strconv"

// file is the entries being written, or those that were read.
type file struct {
	written []entry
	entries map[string]array // nil when writing
	failure error
}

// Section is the entries under one prefix. When writing, its methods only read
// through their pointers; when reading, they set what those point to.
type Section struct {
	*file
	prefix string
}

// Reading reports the direction.
func (s Section) Reading() bool { return s.entries != nil }

// In returns the section whose entries start with name and a slash.
func (s Section) In(name string) Section { return Section{s.file, s.prefix + name + "/"} }

// Fail ends with err, unless it is nil or a failure came first.
func (s Section) Fail(err error) {
	if s.failure == nil {
		s.failure = err
	}
}

// Require fails, as a damaged file, unless what was read of the named entry is
// valid. It reports whether all is well so far.
func (s Section) Require(name string, valid bool) bool {
	if !valid {
		s.Fail(damaged("entry %s%s is missing or invalid", s.prefix, name))
	}
	return s.OK()
}

// OK reports whether nothing has failed.
func (s Section) OK() bool { return s.failure == nil }

func transfer[A array](s Section, name string, code byte, values *A) {
	if !s.Reading() {
		s.written = append(s.written, entry{s.prefix + name, code, *values})
		return
	}
	var ok bool
	*values, ok = s.entries[s.prefix+name].(A)
	s.Require(name, ok)
}

// Floats transfers a slice of any length, as the like methods do. An empty one is read as nil.
func (s Section) Floats(name string, values *[]float64) {
	transfer(s, name, typeFloat64, (*numbers[float64])(values))
}

// Float32s is like Floats.
func (s Section) Float32s(name string, values *[]float32) {
	transfer(s, name, typeFloat32, (*numbers[float32])(values))
}

// Uint32s is like Floats.
func (s Section) Uint32s(name string, values *[]uint32) {
	transfer(s, name, typeUint32, (*numbers[uint32])(values))
}

// Bytes is like Floats.
func (s Section) Bytes(name string, values *[]byte) {
	transfer(s, name, typeByte, (*numbers[byte])(values))
}

// Texts is like Floats.
func (s Section) Texts(name string, values *[]string) { transfer(s, name, typeText, (*texts)(values)) }

func (s Section) int64s(name string, values *[]int64) {
	transfer(s, name, typeInt64, (*numbers[int64])(values))
}

// Sized transfers a slice that must have n values.
func (s Section) Sized(name string, values *[]float64, n int) {
	s.Floats(name, values)
	s.Require(name, len(*values) == n)
}

// Fill transfers a slice in place.
func (s Section) Fill(name string, values []float64) {
	found := values
	if s.Sized(name, &found, len(values)); s.Reading() {
		copy(values, found)
	}
}

func scalar[T any](s Section, name string, value *T, slice func(string, *[]T)) {
	values := []T{*value}
	if slice(name, &values); s.Reading() && s.Require(name, len(values) == 1) {
		*value = values[0]
	}
}

// Float transfers one value, as the like methods do.
func (s Section) Float(name string, value *float64) { scalar(s, name, value, s.Floats) }

// Text is like Float.
func (s Section) Text(name string, value *string) { scalar(s, name, value, s.Texts) }

// Uint64 is stored as the int64 with the same bits.
func (s Section) Uint64(name string, value *uint64) {
	signed := int64(*value)
	if scalar(s, name, &signed, s.int64s); s.Reading() {
		*value = uint64(signed)
	}
}

// Int transfers a count or an index, which is not negative.
func (s Section) Int(name string, value *int) {
	wide := int64(*value)
	if scalar(s, name, &wide, s.int64s); s.Require(name, wide >= 0 && int64(int(wide)) == wide) && s.Reading() {
		*value = int(wide)
	}
}

// Bool is stored as 0 or 1.
func (s Section) Bool(name string, value *bool) {
	n := 0
	if *value {
		n = 1
	}
	if s.Int(name, &n); s.Reading() && s.Require(name, n <= 1) {
		*value = n == 1
	}
}

// List transfers name/count, and item i in the section name/i. An item must have an entry.
func List[T any](s Section, name string, items *[]T, describe func(Section, *T)) {
	s, count := s.In(name), len(*items)
	if s.Int("count", &count); s.Reading() {
		if *items = nil; count > 0 && s.Require("count", count <= len(s.entries)) {
			*items = make([]T, count)
		}
	}
	for i := 0; i < len(*items) && s.OK(); i++ {
		describe(s.In(strconv.Itoa(i)), &(*items)[i])
	}
}

// Optional transfers name/present, and then a value that is not nil. When
// reading, describe gets a new zero value.
func Optional[T any](s Section, name string, value **T, describe func(Section, *T)) {
	s, present := s.In(name), *value != nil
	if s.Bool("present", &present); s.Reading() {
		if *value = nil; present {
			*value = new(T)
		}
	}
	if present {
		describe(s, *value)
	}
}
