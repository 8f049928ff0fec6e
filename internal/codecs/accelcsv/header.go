package accelcsv

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"
)

// maxTitleLines is how many lines with text may come before the header.
const maxTitleLines = 100

const (
	gravityMps2 = 9.80665
	degree      = math.Pi / 180
)

// quantity is what a column holds.
type quantity int

const (
	timeColumn quantity = iota
	xColumn
	yColumn
	zColumn
	xRateColumn // The gyroscope's columns are optional.
	yRateColumn
	zRateColumn
	quantities
)

// columnNames holds the names of each quantity, folded, the best first.
var columnNames = [quantities][]string{
	// Sensor Logger has seconds_elapsed beside a time in nanoseconds that names no unit.
	{"t", "secondselapsed", "time", "время", "elapsed", "elapsedtime", "seconds", "timestamp"},
	axisNames("x", "х"),
	axisNames("y", "у"),
	axisNames("z", "z"),
	rateNames("x", "roll"),
	rateNames("y", "pitch"),
	rateNames("z", "yaw"),
}

// appColumns mark the exports of Sensor Logger, and of Physics Toolbox's linear accelerometer.
var appColumns = []string{"secondselapsed", "at", "atotal"}

// gForce begins Physics Toolbox's names of the columns in g. Its ax, ay and az beside them have no gravity.
const gForce = "gf"

func rateNames(axis, turn string) []string {
	names := []string{turn + "rate"}
	for _, word := range []string{"w", "ω", "gyro", "gyr", "gyroscope", "rotationrate", "anglvel", "angularvelocity", "гироскоп", "g"} {
		names = append(names, word+axis)
	}
	return append(names, axis+"gyro")
}

// axisNames also takes the Cyrillic letter that looks like the axis's Latin one.
func axisNames(latin, cyrillic string) []string {
	names := []string{gForce + latin, "totalacceleration" + latin, "a" + latin, "а" + cyrillic, "а" + latin}
	for _, word := range []string{"acc", "accel", "acceleration", "accelerometer", "ускорение"} {
		names = append(names, word+latin, latin+word, word+cyrillic)
	}
	return append(names, latin, cyrillic)
}

// These give the size of each unit by its folded name.
var (
	timeUnitsNs = map[string]float64{
		"s": 1e9, "sec": 1e9, "secs": 1e9, "seconds": 1e9, "с": 1e9, "сек": 1e9,
		"ms": 1e6, "msec": 1e6, "millis": 1e6, "milliseconds": 1e6, "мс": 1e6,
		"us": 1e3, "µs": 1e3, "μs": 1e3, "usec": 1e3, "micros": 1e3, "microseconds": 1e3, "мкс": 1e3,
		"ns": 1, "nanos": 1, "nanoseconds": 1, "нс": 1,
	}
	accelUnitsMps2 = map[string]float64{
		"ms2": 1, "mps2": 1, "mss": 1, "msec2": 1, "мс2": 1,
		"ms": 1, "мс": 1, // what is left of m/s² in a code page that has no ²
		"g": gravityMps2, "mg": gravityMps2 / 1000,
	}
	rateUnitsRadps = map[string]float64{
		"rads": 1, "radps": 1, "radsec": 1, "радс": 1,
		"degs": degree, "degps": degree, "degsec": degree, "dps": degree, "градс": degree,
	}
)

// units returns the quantity's units, and the usual ones in words.
func (q quantity) units() (scales map[string]float64, usual string) {
	switch {
	case q == timeColumn:
		return timeUnitsNs, "s, ms, us or ns"
	case q < xRateColumn:
		return accelUnitsMps2, "m/s2, g or mg"
	}
	return rateUnitsRadps, "rad/s or deg/s"
}

func (q quantity) unitScale(folded string) (scale float64, ok bool) {
	scales, _ := q.units()
	scale, ok = scales[folded]
	return scale, ok
}

// fold keeps only the letters and digits of a name, in lower case.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '²':
			return '2'
		case unicode.IsLetter(r) || unicode.IsDigit(r):
			return unicode.ToLower(r)
		}
		return -1
	}, strings.ReplaceAll(name, "°", "deg"))
}

// column says where a quantity is, and in what unit.
type column struct {
	index   int
	title   string  // as written; empty if the column was not found
	rank    int     // of its name in columnNames
	scale   float64 // to nanoseconds, m/s² or rad/s
	hasUnit bool
}

func (c column) errorf(line int, format string, args ...any) error {
	return fmt.Errorf("line %d, column %d (%s): %w", line, c.index+1, quote(c.title), fmt.Errorf(format, args...))
}

// match reads a title as one of the quantity's names, followed by a unit or by nothing.
func (q quantity) match(folded string) (column, bool) {
	for rank, name := range columnNames[q] {
		unit, ok := strings.CutPrefix(folded, name)
		switch {
		case !ok:
		case unit == "" && q == timeColumn:
			return column{rank: rank, scale: float64(time.Second)}, true
		case unit == "" && strings.HasPrefix(name, gForce):
			return column{rank: rank, scale: gravityMps2, hasUnit: true}, true
		case unit == "":
			return column{rank: rank, scale: 1}, true
		default:
			if scale, ok := q.unitScale(unit); ok {
				return column{rank: rank, scale: scale, hasUnit: true}, true
			}
		}
	}
	return column{}, false
}

// header is the row that names the columns.
type header struct {
	line    int
	width   int
	columns [quantities]column
	// inMps2 says that the layout is that of an app whose unit is m/s².
	inMps2 bool
	found  int // how many of those that are needed
}

// findHeader skips title rows, and leaves the reader after the header with its separator set. A "sep=" line needs
// no reading: the separator is the one that makes a header of a line.
func findHeader(rows *rowReader) (header, error) {
	nearest, nearestErr := 1, error(nil) // the line that came nearest to being a header
	titles := 0
	for rows.more() && titles <= maxTitleLines {
		start := *rows
		line := rows.skipLine()
		if len(line) > maxRowBytes {
			return header{}, fmt.Errorf("line %d: longer than the limit of %d KiB", start.nextLine, maxRowBytes>>10)
		}
		if strings.TrimFunc(line, isBlank) == "" {
			continue
		}
		titles++
		start.rest = strings.TrimLeft(start.rest, "#") // Some tools write the header as a comment.
		for _, separator := range []byte(",;\t| ") {
			try := start
			try.separator = separator
			try.rest = try.rest[:min(len(try.rest), maxRowBytes+2)]
			offered := len(try.rest)
			if try.read() != nil {
				continue
			}
			h, err := readHeader(&try)
			if err == nil {
				try.rest = start.rest[offered-len(try.rest):]
				*rows = try
				return h, nil
			}
			if h.found > nearest {
				nearest, nearestErr = h.found, err
			}
		}
		if titles == 1 && nearestErr == nil {
			nearestErr = fmt.Errorf("line %d: found %s where the header t,ax,ay,az should be, and no header follows",
				start.nextLine, quote(line))
		}
	}
	if nearestErr == nil {
		return header{}, errors.New("the file is empty: expected the header t,ax,ay,az and samples")
	}
	return header{}, nearestErr
}

func readHeader(row *rowReader) (header, error) {
	titles := row.cells[:row.width()]
	if row.separator == ' ' {
		titles = joinUnits(titles)
	}
	h := header{line: row.line, width: len(titles)}
	var twins [quantities]error
	for index, title := range titles {
		folded := fold(title)
		h.inMps2 = h.inMps2 || slices.Contains(appColumns, folded)
		for q := range quantities {
			c, ok := q.match(folded)
			if !ok {
				continue
			}
			c.index, c.title = index, title
			switch have := &h.columns[q]; {
			case have.title == "":
				*have = c
				if q < xRateColumn {
					h.found++
				}
			case c.rank < have.rank:
				*have, twins[q] = c, nil
			case c.rank == have.rank:
				twins[q] = c.errorf(h.line, "column %d has the same name; remove one of them", have.index+1)
			}
		}
	}
	for q := range quantities {
		if h.columns[q].title == "" && q < xRateColumn {
			return h, q.missing(titles, h.line)
		}
		if twins[q] != nil && q < xRateColumn {
			return h, twins[q]
		}
		if twins[q] != nil {
			h.columns[q] = column{}
		}
	}
	return h, nil
}

// joinUnits undoes the split of "t (s)" where spaces separate the columns.
func joinUnits(words []string) []string {
	var titles []string
	for _, word := range words {
		if n := len(titles); n > 0 && strings.IndexAny(word, "([") == 0 {
			titles[n-1] += " " + word
		} else {
			titles = append(titles, word)
		}
	}
	return titles
}

func (q quantity) missing(titles []string, line int) error {
	for index, title := range titles {
		if end := strings.IndexAny(title, " _([,/"); end > 0 && slices.Contains(columnNames[q], fold(title[:end])) {
			_, known := q.units()
			return column{index: index, title: title}.errorf(line, "unknown unit; use %s", known)
		}
	}
	return fmt.Errorf("line %d: the header has no column %q; it needs t, ax, ay and az", line, [...]string{"t", "ax", "ay", "az"}[q])
}

// takeUnits reads a row of units under the header. It returns false, and changes nothing, for any other row.
func (h *header) takeUnits(cells []string) bool {
	columns := h.columns
	for q := range quantities {
		c := &columns[q]
		if c.title == "" {
			continue
		}
		if c.index >= len(cells) {
			return false
		}
		if cells[c.index] == "-" { // no unit given
			continue
		}
		scale, ok := q.unitScale(fold(cells[c.index]))
		if !ok && q >= xRateColumn {
			*c = column{}
			continue
		}
		if !ok || c.hasUnit && scale != c.scale {
			return false
		}
		c.scale, c.hasUnit = scale, true
	}
	h.columns = columns
	return true
}
