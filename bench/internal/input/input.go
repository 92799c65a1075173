// Package input reads the text files that users type or save: UTF-8 or UTF-16,
// with or without a byte-order mark, and with any system's line ends.
package input

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// MaxLine is the most of a line that [Lines] passes on.
const MaxLine = 1 << 20

var byteOrderMark = []byte("\uFEFF")

// Name returns how messages refer to the file at path.
func Name(path string) string {
	if path == "-" {
		return "stdin"
	}
	return path
}

// Read returns a file, or stdin for "-", as UTF-8 with no byte-order mark and
// with \n line ends. A file of more than limit bytes is refused.
func Read(path string, stdin io.Reader, limit int) (data []byte, err error) {
	err = decode(path, stdin, limit, func(r io.Reader) error {
		data, err = io.ReadAll(r)
		return err
	})
	if err != nil {
		return nil, err
	}
	data = bytes.ReplaceAll(bytes.TrimPrefix(data, byteOrderMark), []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(data, []byte("\r"), []byte("\n")), nil
}

// A Line is one line of a file, in UTF-8 and without its end.
type Line struct {
	Text    string
	Number  int
	Unended bool // the file stops with no line end
	TooLong bool // Text is only the first MaxLine bytes
}

// Lines is [Read] for a file that should not be held in memory. It stops at visit's first error.
func Lines(path string, stdin io.Reader, limit int, visit func(Line) error) error {
	return decode(path, stdin, limit, func(r io.Reader) error {
		var line Line
		var text []byte
		emit := func() error {
			line.Number++
			// Files that were joined have a mark in the middle too.
			line.Text = string(bytes.ToValidUTF8(bytes.TrimPrefix(text, byteOrderMark), []byte("\uFFFD")))
			err := visit(line)
			text, line.TooLong = text[:0], false
			return err
		}
		pieces := bufio.NewScanner(r)
		pieces.Buffer(make([]byte, 2*maxPiece), 2*maxPiece)
		pieces.Split(nextPiece)
		for pieces.Scan() {
			piece := bytes.TrimRight(pieces.Bytes(), "\r\n")
			room := MaxLine - len(text)
			line.TooLong = line.TooLong || len(piece) > room
			text = append(text, piece[:min(len(piece), room)]...)
			if ended := len(piece) < len(pieces.Bytes()); !ended {
				continue
			}
			if err := emit(); err != nil {
				return err
			}
		}
		if pieces.Err() != nil || len(text) == 0 {
			return pieces.Err()
		}
		line.Unended = true
		return emit()
	})
}

const maxPiece = 64 << 10

// nextPiece returns a line with its end, or else a piece of a long line.
func nextPiece(data []byte, atEOF bool) (advance int, piece []byte, err error) {
	end := bytes.IndexAny(data, "\r\n") + 1
	switch {
	case len(data) == 0:
		return 0, nil, nil
	case end == 0 && (atEOF || len(data) >= maxPiece):
		end = len(data)
	case end == 0:
		return 0, nil, nil
	case data[end-1] == '\n':
	case end < len(data) && data[end] == '\n':
		end++
	case end == len(data) && !atEOF && end > 1:
		end-- // keep the \r until it is known whether a \n follows
	case end == len(data) && !atEOF:
		return 0, nil, nil
	}
	return end, data[:end], nil
}

// decode gives use the file as UTF-8.
func decode(path string, stdin io.Reader, limit int, use func(io.Reader) error) error {
	tooLarge := fmt.Errorf("%s is larger than the limit of %d MiB", Name(path), limit>>20)
	source := stdin
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer f.Close()
		if info, err := f.Stat(); err == nil && info.Size() > int64(limit) {
			return tooLarge
		}
		source = f
	}
	buffered := bufio.NewReader(&capped{Reader: source, left: limit, err: tooLarge})
	start, err := buffered.Peek(1024)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if order, ok := utf16(start); ok {
		return use(transform.NewReader(buffered, unicode.UTF16(order, unicode.UseBOM).NewDecoder()))
	}
	return use(buffered)
}

// A capped reader fails with err once it has given more than it had left.
type capped struct {
	io.Reader
	left int
	err  error
}

func (c *capped) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.left -= n
	if c.left < 0 {
		return 0, c.err
	}
	return n, err
}

// utf16 knows UTF-16 by its mark, or by the zero halves of its ASCII characters.
func utf16(start []byte) (unicode.Endianness, bool) {
	if bytes.HasPrefix(start, []byte{0xff, 0xfe}) || bytes.HasPrefix(start, []byte{0xfe, 0xff}) {
		return unicode.LittleEndian, true // the mark overrides the order
	}
	var zeros [2]int
	for i, c := range start {
		if c == 0 {
			zeros[i%2]++
		}
	}
	most, least := max(zeros[0], zeros[1]), min(zeros[0], zeros[1])
	return unicode.Endianness(zeros[1] > zeros[0]), most > len(start)/16 && most > 4*least
}
