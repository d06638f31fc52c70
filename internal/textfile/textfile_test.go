package textfile

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func TestRead(t *testing.T) {
	for _, raw := range []string{"é1", "\ufeffé1", "é1\x1a", "\xe91", "\xff\xfe\xe9\x001\x00", "\x00\xe9\x001", "\xff\xfe\x00\x00\xe9\x00\x00\x001\x00\x00\x00"} {
		if text, err := Read(strings.NewReader(raw)); text != "é1" || err != nil {
			t.Errorf("%q reads as %q, %v", raw, text, err)
		}
	}
}

func TestLookup(t *testing.T) {
	for name, want := range map[string]string{"1252": "é", "CP1251": "й", "ANSI 1251": "й", "OEM 850": "Ú", "ISO 88591": "é", "8859-5": "щ", "latin-1": "é"} {
		if text, guessed, err := Decode([]byte{0xe9}, Lookup(name)); text != want || guessed || err != nil {
			t.Errorf("%s decodes to %q, %v", name, text, err)
		}
	}
	if Lookup("martian") != nil || Lookup("") != nil {
		t.Error("an unknown name has an encoding")
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xfe\xff\xd8\x00"))
	f.Add([]byte("Z\xfcrich"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, _, _ := Decode(data, nil); !utf8.ValidString(text) {
			t.Fatalf("%q is not UTF-8", text)
		}
	})
}
