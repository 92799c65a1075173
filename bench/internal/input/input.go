// Package input reads the text files that users type or save.
package input

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"
)

// Name returns how messages refer to the file at path.
func Name(path string) string {
	if path == "-" {
		return "stdin"
	}
	return path
}

// Read returns a file, or stdin for "-", as UTF-8 with no byte-order mark and
// with \n line ends. A file of more than limit bytes is refused.
func Read(path string, stdin io.Reader, limit int) ([]byte, error) {
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer f.Close()
		stdin = f
	}
	data, err := io.ReadAll(io.LimitReader(stdin, int64(limit)+1))
	if err != nil {
		return nil, err
	}
	if len(data) > limit {
		return nil, fmt.Errorf("%s is larger than the limit of %d MiB", Name(path), limit>>20)
	}
	if order, ok := utf16(data); ok {
		if data, err = unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data); err != nil {
			return nil, fmt.Errorf("%s: %w", Name(path), err)
		}
	}
	data = bytes.ReplaceAll(bytes.TrimPrefix(data, []byte("\uFEFF")), []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(data, []byte("\r"), []byte("\n")), nil
}

// utf16 knows UTF-16 by its mark, or by the zero half of an early ASCII character.
func utf16(data []byte) (unicode.Endianness, bool) {
	if bytes.HasPrefix(data, []byte{0xff, 0xfe}) || bytes.HasPrefix(data, []byte{0xfe, 0xff}) {
		return unicode.LittleEndian, true // the mark overrides the order
	}
	zero := bytes.IndexByte(data[:min(len(data), 64)], 0)
	return unicode.Endianness(zero%2 == 1), zero >= 0 && len(data)%2 == 0
}
