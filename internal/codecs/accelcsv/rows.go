package accelcsv

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

var (
	errOpenQuote  = errors.New("a quote is opened and never closed")
	errAfterQuote = errors.New("text follows the closing quote")
)

// maxRowBytes bounds one row.
const maxRowBytes = 64 << 10

// rowReader cuts text into rows and cells. Unlike encoding/csv it takes CR alone as a line end, runs of spaces as a
// separator and spaces around quotes, and a copy of it is a bookmark.
type rowReader struct {
	rest      string
	nextLine  int
	separator byte // a space stands for any run of spaces and tabs

	// The row last read.
	cells        []string // trimmed, without their quotes
	line         int
	unterminated bool // the text ended in it, with no line end
}

func (r *rowReader) more() bool { return r.rest != "" }

// width is the number of cells, not counting empty ones at the end.
func (r *rowReader) width() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// read takes the next row. A comment is a row of no cells.
func (r *rowReader) read() error {
	r.cells, r.line = r.cells[:0], r.nextLine
	if r.atComment() {
		r.skipLine()
		return nil
	}
	for start := len(r.rest); ; {
		cell, err := r.readCell()
		if start-len(r.rest) > maxRowBytes {
			return fmt.Errorf("line %d: longer than the limit of %d KiB", r.line, maxRowBytes>>10)
		}
		if err != nil {
			return fmt.Errorf("line %d, column %d: %w", r.line, len(r.cells)+1, err)
		}
		r.cells = append(r.cells, strings.TrimFunc(cell, isBlank))
		if r.rest == "" || isLineEnd(r.rest[0]) {
			r.skipLine()
			return nil
		}
		r.rest = r.rest[1:]
	}
}

// atComment tells a comment, or the fence around pasted text, from a row that starts with an error such as #N/A.
func (r *rowReader) atComment() bool {
	if r.rest == "" || r.rest[0] != '#' {
		return strings.HasPrefix(r.rest, "```")
	}
	ahead := *r
	line := ahead.skipLine()
	return strings.HasPrefix(line, "# ") || !strings.ContainsAny(line, "\t"+string(r.separator))
}

// readCell stops at the separator or line end that follows the cell.
func (r *rowReader) readCell() (string, error) {
	for r.rest != "" && (r.rest[0] == ' ' || r.rest[0] == '\t' && r.separator != '\t') {
		r.rest = r.rest[1:]
	}
	// ="1.5" is how exports keep a spreadsheet from reformatting a cell.
	if strings.HasPrefix(r.rest, `="`) {
		r.rest = r.rest[1:]
	}
	if !strings.HasPrefix(r.rest, `"`) {
		return r.readBare(), nil
	}
	end := 1
	for {
		n := strings.IndexByte(r.rest[end:], '"')
		if n < 0 {
			return "", errOpenQuote
		}
		if end += n + 1; !strings.HasPrefix(r.rest[end:], `"`) {
			break
		}
		end++
	}
	cell := r.rest[1 : end-1]
	r.rest = r.rest[end:]
	r.nextLine += strings.Count(cell, "\n") + strings.Count(cell, "\r") - strings.Count(cell, "\r\n")
	if strings.TrimFunc(r.readBare(), isBlank) != "" {
		return "", errAfterQuote
	}
	return cell, nil
}

func (r *rowReader) readBare() string {
	end := 0
	for ; end < len(r.rest); end++ {
		if c := r.rest[end]; c == r.separator || isLineEnd(c) || c == '\t' && r.separator == ' ' {
			break
		}
	}
	cell := r.rest[:end]
	r.rest = r.rest[end:]
	return cell
}

// skipLine moves to the start of the next line, and returns what it passed.
func (r *rowReader) skipLine() string {
	end := 0
	for end < len(r.rest) && !isLineEnd(r.rest[end]) {
		end++
	}
	passed := r.rest[:end]
	r.unterminated = end == len(r.rest)
	r.rest = strings.TrimPrefix(strings.TrimPrefix(r.rest[end:], "\r"), "\n")
	r.nextLine++
	return passed
}

func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// isBlank includes the invisible characters that come along with pasted text.
func isBlank(r rune) bool {
	return unicode.IsSpace(r) || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r)
}
