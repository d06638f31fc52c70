package textfile

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/geohier/geohier/internal/fault"
)

// Decode returns data as UTF-8. A byte-order mark decides the encoding; failing
// that, declared does, if not nil. Otherwise text that is neither UTF-8 nor
// UTF-16 is taken as Windows-1252, and guessed reports it.
func Decode(data []byte, declared encoding.Encoding) (text string, guessed bool, err error) {
	from := marked(data)
	if from == nil {
		from = declared
	}
	if from == nil {
		from = unmarkedUTF16(data)
	}
	if from == nil && !utf8.Valid(data) {
		if from = unicode.UTF8; !mostlyUTF8(data) {
			from, guessed = charmap.Windows1252, true
		}
	}
	if from == unicode.UTF8 {
		if at := firstInvalid(data); at >= 0 {
			return "", false, fault.Format("line %d is not valid UTF-8; correct that line, or save the whole file as UTF-8", Line(string(data), at))
		}
	} else if from != nil {
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return "", false, fault.Format("cannot decode the text (%v); save the file as UTF-8", err)
		}
	}
	// DOS ends a text file with Ctrl-Z.
	text = strings.TrimRight(strings.TrimLeft(string(data), "\ufeff"), "\x1a")
	if at := strings.IndexByte(text, 0); at >= 0 {
		return "", false, fault.Format("line %d holds a zero byte, so the file is binary or damaged; save it as text", Line(text, at))
	}
	return text, guessed, nil
}

// Line returns the number of the line that holds a byte offset.
func Line(text string, offset int) int {
	before := text[:min(offset, len(text))]
	return 1 + strings.Count(before, "\n") + strings.Count(before, "\r") - strings.Count(before, "\r\n")
}

func marked(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xef\xbb\xbf"):
		return unicode.UTF8
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.ExpectBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"):
		return unicode.UTF16(unicode.BigEndian, unicode.ExpectBOM)
	}
	return nil
}

// unmarkedUTF16 knows UTF-16 by the zero half of its digits and delimiters.
func unmarkedUTF16(data []byte) encoding.Encoding {
	head := data[:min(len(data), 4096)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/8 && zeros[0] <= zeros[1]/16:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > len(head)/8 && zeros[1] <= zeros[0]/16:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// mostlyUTF8 knows UTF-8 with a stray byte, which Windows-1252 would garble throughout.
func mostlyUTF8(data []byte) bool {
	balance := 0
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size > 1 {
			balance++
		} else if r == utf8.RuneError {
			balance--
		}
		data = data[size:]
	}
	return balance >= 0
}

func firstInvalid(data []byte) int {
	if utf8.Valid(data) {
		return -1
	}
	for at := 0; ; {
		r, size := utf8.DecodeRune(data[at:])
		if r == utf8.RuneError && size == 1 {
			return at
		}
		at += size
	}
}

var codePageNames = map[string]string{
	"65001": "utf-8", "932": "shift_jis", "936": "gbk", "949": "euc-kr", "950": "big5", "10000": "macintosh",
}

// Lookup returns the encoding with an IANA or web name, or a code page number
// as .cpg files spell it. It returns nil for an unknown name.
func Lookup(name string) encoding.Encoding {
	name = strings.ToLower(strings.TrimSpace(strings.TrimPrefix(name, "\ufeff")))
	number := name
	for _, prefix := range []string{"ansi", "oem", "cp", "iso"} {
		number = strings.TrimLeft(strings.TrimPrefix(number, prefix), " -_")
	}
	names := []string{name, codePageNames[number], "windows-" + number, "cp" + number, strings.ReplaceAll(name, "-", "")}
	if part, ok := strings.CutPrefix(number, "8859"); ok {
		names = append(names, "iso-8859-"+strings.TrimLeft(part, " -_"))
	}
	for _, name := range names {
		if found, err := htmlindex.Get(name); err == nil && found != encoding.Replacement {
			return found
		}
		if found, err := ianaindex.IANA.Encoding(name); err == nil && found != nil {
			return found
		}
	}
	return nil
}
