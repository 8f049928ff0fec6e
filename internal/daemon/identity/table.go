package identity

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"ivs/internal/base/text"
)

const (
	// MaxTableBytes is the size of the largest table, which holds some 200,000 units.
	MaxTableBytes = 16 << 20
	// maxTitleRows is how far down the heading may stand.
	maxTitleRows = 50
	maxMistakes  = 20
)

// Table is a line's list of units.
type Table struct {
	Units []Unit
	// Ignored are the headings that name no part of an identity.
	Ignored []string
}

// Unit is one row. Its number is the one that a spreadsheet shows.
type Unit struct {
	Row    int
	Values Values
}

// unique are the settings that no two units share.
var unique = []string{"vin", "unit_serial_number", "unit_id"}

// headings are what people write for a setting, in lower case and with only letters.
var headings = map[string][]string{
	"vin":                {"vin", "vinномер", "номерvin", "vinкод", "вин", "vinnumber"},
	"unit_serial_number": {"serial", "serialnumber", "serialno", "sn", "серийныйномер", "заводскойномер"},
	"unit_id":            {"unitid", "идентификатор"},
}

// rounded is a long number that a spreadsheet has cut to a few digits.
var rounded = regexp.MustCompile(`^\d([.,]\d+)?[Ee]\+\d+$`)

// ParseTable reads CSV as spreadsheets save it. It gives no unit unless every row is good.
func ParseTable(data []byte) (Table, error) {
	switch {
	case len(data) > MaxTableBytes:
		return Table{}, fmt.Errorf("larger than the limit of %d MiB", MaxTableBytes>>20)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xD0\xCF\x11\xE0")):
		return Table{}, errors.New("this is a workbook; save it as CSV")
	}
	data = bytes.ReplaceAll(text.Unfenced(text.ToUTF8(data)), []byte("\r\n"), []byte("\n"))
	data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	if hint, rest, _ := bytes.Cut(data, []byte("\n")); bytes.HasPrefix(bytes.ToLower(hint), []byte("sep=")) { // It is no row.
		data = rest
	}
	var best *rows
	for _, separator := range ";,\t|" {
		if r := findHeading(data, separator); r != nil && (best == nil || len(r.columns) > len(best.columns)) {
			best = r
		}
	}
	if best == nil {
		return Table{}, fmt.Errorf("none of the first %d rows has the heading VIN", maxTitleRows)
	}
	return best.units()
}

// rows counts as a spreadsheet does: an empty line is a row, and a line break in a cell begins none.
type rows struct {
	reader       *csv.Reader
	number, line int
	// columns are names of settings, or empty.
	columns, ignored []string
}

func (r *rows) next() ([]string, error) {
	cells, err := r.reader.Read()
	if err != nil {
		return nil, err
	}
	first, _ := r.reader.FieldPos(0)
	r.number += first - r.line
	r.line = first + strings.Count(strings.Join(cells, ""), "\n")
	for i, cell := range cells {
		cell = strings.TrimSpace(cell)
		if inner, ok := strings.CutPrefix(cell, `="`); ok { // This, and an apostrophe, keep leading zeros.
			cell = strings.TrimSuffix(inner, `"`)
		}
		cells[i] = cell
	}
	return cells, nil
}

func findHeading(data []byte, separator rune) *rows {
	r := &rows{reader: csv.NewReader(bytes.NewReader(data))}
	r.reader.Comma, r.reader.FieldsPerRecord, r.reader.LazyQuotes = separator, -1, true
	for cells, err := r.next(); err == nil && r.number <= maxTitleRows; cells, err = r.next() {
		r.columns, r.ignored = nil, nil
		for _, cell := range cells {
			name := settingOf(cell)
			r.columns = append(r.columns, name)
			if name == "" && cell != "" {
				r.ignored = append(r.ignored, cell)
			}
		}
		if slices.Contains(r.columns, "vin") {
			return r
		}
	}
	return nil
}

func settingOf(heading string) string {
	letters := strings.Join(strings.FieldsFunc(strings.ToLower(heading), func(c rune) bool { return !unicode.IsLetter(c) }), "")
	for name, words := range headings {
		if slices.Contains(words, letters) {
			return name
		}
	}
	if name := strings.ToLower(strings.Join(strings.Fields(heading), "_")); slices.Contains(allowed(), name) {
		return name
	}
	return ""
}

func (r *rows) units() (Table, error) {
	for i, name := range r.columns {
		if name != "" && slices.Index(r.columns, name) < i {
			return Table{}, fmt.Errorf("row %d: two columns give %s", r.number, name)
		}
	}
	table, seen := Table{Ignored: r.ignored}, map[[2]string]int{}
	var mistakes []error
	for len(mistakes) < maxMistakes {
		cells, err := r.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return Table{}, err
		}
		if strings.Join(cells, "") == "" {
			continue
		}
		values, err := r.values(cells)
		for _, name := range unique {
			key := [2]string{name, values[name]}
			if first := seen[key]; first != 0 && err == nil {
				err = fmt.Errorf("%s: %s is already in row %d", name, text.Printable(values[name]), first)
			} else if first == 0 && values[name] != "" && values[name] != "0" {
				seen[key] = r.number
			}
		}
		if err != nil {
			mistakes = append(mistakes, fmt.Errorf("row %d: %w", r.number, err))
		}
		table.Units = append(table.Units, Unit{r.number, values})
	}
	if table.Units == nil {
		return Table{}, errors.New("there is no unit under the heading")
	} else if mistakes != nil {
		return Table{}, errors.Join(mistakes...)
	}
	return table, nil
}

func (r *rows) values(cells []string) (Values, error) {
	if len(cells) > len(r.columns) && strings.Join(cells[len(r.columns):], "") != "" {
		return nil, fmt.Errorf("%d cells, but the heading has %d", len(cells), len(r.columns))
	}
	values := Values{}
	cells = append(cells, make([]string, len(r.columns))...)
	for i, name := range r.columns {
		cell := cells[i]
		if slices.Contains(unique, name) {
			cell = strings.TrimPrefix(cell, "'")
		}
		if name == "unit_id" { // A number's format may group its digits, or add decimals.
			cell = strings.Join(strings.Fields(zeroDecimals.ReplaceAllString(cell, "")), "")
		}
		switch {
		case name == "":
		case rounded.MatchString(cell):
			return nil, fmt.Errorf("%s: the spreadsheet has rounded it; format the column as text, and enter it again", name)
		case strings.Contains(cell, "\n"):
			return nil, fmt.Errorf("%s: the cell has a line break, or a quote that is never closed", name)
		default:
			if err := values.Set(name, cell); err != nil {
				return nil, err
			}
		}
	}
	return values, nil
}

// zeroDecimals has two at most, since ",000" may be a thousand.
var zeroDecimals = regexp.MustCompile(`[.,]00?$`)
