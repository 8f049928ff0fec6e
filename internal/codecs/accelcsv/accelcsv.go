// Package accelcsv reads a recording of a three-axis accelerometer from CSV, as loggers and spreadsheets save it.
//
// The clean form is the header "t,ax,ay,az" and one sample a row: seconds, and m/s² in vehicle axes with gravity
// included. Other encodings, separators, decimal marks, column orders and units named in the header give the same
// samples. A gyroscope's columns may stand beside them. Whatever is ambiguous is refused, with its line and column.
package accelcsv

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"ivs/internal/base/text"
)

// MaxBytes is the largest file that Parse reads: about half an hour at 1 kHz.
const MaxBytes = 64 << 20

const (
	// maxSamples bounds memory when rows are very short.
	maxSamples = 4_000_000
	// maxSpan bounds the time from the first sample to the last.
	maxSpan = 366 * 24 * time.Hour
	// maxMps2 is about 2000 g, the range of a crash laboratory's sensors.
	maxMps2 = 20000
)

// Sample is one row.
type Sample struct {
	At                  time.Duration // since the first row
	XMps2, YMps2, ZMps2 float64
	// The gyroscope's rates about the same axes; zero if the file has none.
	XRadps, YRadps, ZRadps float64
	// Clipped marks the axes that are at the sensor's limit. No file tells; a simulated sensor may.
	Clipped [3]bool
}

// Recording is a file's samples: at least two, in order of time, all finite.
type Recording struct {
	Samples []Sample
	// Notes say what had to be assumed, and what looks wrong.
	Notes []string
}

// Parse returns the samples of [Read].
func Parse(data []byte) ([]Sample, error) {
	r, err := Read(data)
	if err != nil {
		return nil, err
	}
	return r.Samples, nil
}

// Read reads a whole file.
func Read(data []byte) (*Recording, error) {
	if len(data) > MaxBytes {
		return nil, fmt.Errorf("larger than the limit of %d MiB", MaxBytes>>20)
	}
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xD0\xCF\x11\xE0")) {
		return nil, errors.New("this is a workbook or an archive, not text: save the sheet as CSV")
	}
	// Old Windows programs end a file with Ctrl-Z.
	rows := rowReader{rest: string(bytes.TrimRight(text.ToUTF8(data), "\x1a")), nextLine: 1}
	head, err := findHeader(&rows)
	if err != nil {
		return nil, err
	}
	t := table{header: head}
	for rows.more() {
		if err := rows.read(); err != nil {
			return nil, err
		}
		if err := t.addRow(&rows); err != nil {
			return nil, err
		}
	}
	r := &Recording{Samples: t.samples}
	if err := r.check(&t.header); err != nil {
		return nil, err
	}
	return r, nil
}

// table collects the rows under the header.
type table struct {
	header  header
	numbers numberReader
	samples []Sample

	origin   number // the first row's time
	lastTime string // the previous row's, as written
	lastLine int
	radps    [3]float64
	clock    clockReader
	ending   endingCheck
}

func (t *table) addRow(row *rowReader) error {
	switch {
	case row.width() == 0:
		return nil
	case len(t.samples) == 0 && t.header.takeUnits(row.cells):
		return nil
	case len(t.samples) == maxSamples:
		return fmt.Errorf("line %d: more than the limit of %d samples", row.line, maxSamples)
	case row.width() > t.header.width:
		return t.tooWide(row)
	}
	for _, c := range t.header.columns[:xRateColumn] {
		if c.index >= len(row.cells) {
			return c.errorf(row.line, "the row is cut short: it has %d of %d values", len(row.cells), t.header.width)
		}
	}
	var values [xRateColumn]number
	for q, c := range t.header.columns[:xRateColumn] {
		if quantity(q) == timeColumn && strings.Contains(row.cells[c.index], ":") {
			var ok bool
			if values[q], ok = t.clock.read(row.cells[c.index]); ok {
				continue
			}
		}
		var err error
		if values[q], err = t.numbers.read(row.cells[c.index], row.line); err != nil {
			return c.errorf(row.line, "%w", err)
		}
		if c.index == len(row.cells)-1 && t.ending.isCut(row.cells[c.index], row.unterminated) {
			return c.errorf(row.line, "the file is cut short in the middle of %s", quote(row.cells[c.index]))
		}
	}
	at, err := t.timeOf(values[timeColumn], row)
	if err != nil {
		return err
	}
	var mps2 [quantities]float64
	for q := xColumn; q <= zColumn; q++ {
		c := t.header.columns[q]
		if mps2[q] = values[q].value * c.scale; math.Abs(mps2[q]) > maxMps2 {
			return c.errorf(row.line, "%s is beyond any crash sensor (limit: %d m/s²)", quote(row.cells[c.index]), maxMps2)
		}
	}
	t.readRates(row)
	t.samples = append(t.samples, Sample{
		At: at, XMps2: mps2[xColumn], YMps2: mps2[yColumn], ZMps2: mps2[zColumn],
		XRadps: t.radps[0], YRadps: t.radps[1], ZRadps: t.radps[2],
	})
	return nil
}

// readRates never costs a row. A gyroscope may be slower than the accelerometer, so in an empty cell the last value
// holds; what is no number counts as no turning.
func (t *table) readRates(row *rowReader) {
	for i, c := range t.header.columns[xRateColumn:] {
		if c.title != "" && c.index < len(row.cells) && row.cells[c.index] != "" {
			numbers := t.numbers // The other columns decide the decimal mark.
			rate, _ := numbers.read(row.cells[c.index], row.line)
			t.radps[i] = rate.value * c.scale
		}
	}
}

func (t *table) tooWide(row *rowReader) error {
	hint := ""
	if row.separator == ',' {
		hint = "; with decimal commas, separate the columns by semicolons"
	}
	return fmt.Errorf("line %d, column %d: the row has %d values, but the header names %d%s",
		row.line, t.header.width+1, row.width(), t.header.width, hint)
}

func (t *table) timeOf(stamp number, row *rowReader) (time.Duration, error) {
	c := t.header.columns[timeColumn]
	cell := row.cells[c.index]
	if len(t.samples) == 0 {
		t.origin = stamp
	}
	ns := math.Round(stamp.since(t.origin) * c.scale)
	if n := len(t.samples); n > 0 && ns < float64(t.samples[n-1].At) {
		return 0, c.errorf(row.line, "time goes backwards: %s after %s on line %d", quote(cell), quote(t.lastTime), t.lastLine)
	}
	if ns > float64(maxSpan) {
		return 0, c.errorf(row.line, "%s is more than a year after the first sample; if times are not in seconds, "+
			"name the unit in the header, as in t_ns", quote(cell))
	}
	t.lastTime, t.lastLine = cell, row.line
	return time.Duration(ns), nil
}

// quote makes a cell fit for a message.
func quote(cell string) string {
	const maxRunes = 40
	if runes := []rune(cell); len(runes) > maxRunes {
		cell = string(runes[:maxRunes]) + "…"
	}
	return `"` + text.Printable(cell) + `"`
}
