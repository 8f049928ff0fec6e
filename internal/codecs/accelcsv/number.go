package accelcsv

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// number is a cell's value.
type number struct {
	value float64
	plain string // with a decimal point and no grouping
}

// since subtracts the whole parts as integers, because a float64 holds a Unix time to only a quarter of a microsecond.
func (n number) since(origin number) float64 {
	if math.Abs(origin.value) > 1e5 {
		whole, fraction, ok := n.split()
		originWhole, originFraction, originOK := origin.split()
		if ok && originOK {
			return float64(whole-originWhole) + (fraction - originFraction)
		}
	}
	return n.value - origin.value
}

func (n number) split() (whole int64, fraction float64, ok bool) {
	before, after, _ := strings.Cut(n.plain, ".")
	whole, err := strconv.ParseInt(before, 10, 64)
	if err != nil || whole < 0 || strings.ContainsAny(after, "eE") {
		return 0, 0, false
	}
	fraction, err = strconv.ParseFloat("0."+after, 64)
	return whole, fraction, err == nil
}

// numberReader reads numbers with a decimal point or a decimal comma, but not both in one file: there, 1,234 could
// be either of two numbers.
type numberReader struct {
	mark     byte
	markLine int
}

var (
	typography = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'")
	// grouped matches thousands that cannot be mistaken for decimals.
	grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:` +
		`(?:[ ']\d{3})+(?:[.,]\d+)?|(?:,\d{3})+\.\d+|(?:\.\d{3})+,\d+)$`)
)

func (r *numberReader) read(cell string, line int) (number, error) {
	if cell == "" {
		return number{}, errors.New("the value is missing")
	}
	plain := cell
	if !isPlain(plain) || strings.HasSuffix(plain, "-") {
		if plain = tidy(plain); !isPlain(plain) {
			return number{}, notANumber(cell)
		}
	}
	var mark byte
	if i := strings.IndexAny(plain, ".,"); i >= 0 {
		mark = plain[i]
		plain = strings.Replace(plain, ",", ".", 1)
	}
	value, err := strconv.ParseFloat(plain, 64)
	if err != nil {
		return number{}, notANumber(cell)
	}
	switch {
	case mark == 0 || mark == r.mark:
	case r.mark == 0:
		r.mark, r.markLine = mark, line
	default:
		return number{}, fmt.Errorf("%s is ambiguous, as the decimal mark on line %d is %q; use one mark throughout",
			quote(cell), r.markLine, r.mark)
	}
	return number{value, plain}, nil
}

// isPlain reports that a cell has only the characters of a decimal number, and one mark at most.
func isPlain(cell string) bool {
	marks := 0
	for i := range len(cell) {
		switch c := cell[i]; {
		case c == '.' || c == ',':
			marks++
		case c >= '0' && c <= '9', c == '-', c == '+', c == 'e', c == 'E':
		default:
			return false
		}
	}
	return marks <= 1
}

// tidy removes a spreadsheet's leading apostrophe, typographic signs and the grouping of thousands. The
// accountant's (1.5) and 1.5- become -1.5.
func tidy(cell string) string {
	cell = typography.Replace(strings.TrimPrefix(cell, "'"))
	if len(cell) > 2 && cell[0] == '(' && cell[len(cell)-1] == ')' {
		cell = "-" + strings.TrimSpace(cell[1:len(cell)-1])
	} else if before, ok := strings.CutSuffix(cell, "-"); ok {
		cell = "-" + before
	}
	if grouped.MatchString(cell) {
		i := strings.IndexAny(cell, " ',.")
		cell = strings.NewReplacer(cell[i:i+1], "", " ", "", "'", "").Replace(cell)
	}
	return cell
}

func notANumber(cell string) error {
	if value, _ := strconv.ParseFloat(cell, 64); math.IsNaN(value) || math.IsInf(value, 0) {
		return fmt.Errorf("%s is not a finite number", quote(cell))
	}
	return fmt.Errorf("%s is not a number", quote(cell))
}

// endingCheck notices a file that ends inside its last number, which would otherwise read as another number. That
// shows only where every row before has the same count of decimals.
type endingCheck struct {
	rows, decimals int
	varies         bool
}

func (e *endingCheck) isCut(cell string, endsFile bool) bool {
	const convincingRows = 10
	decimals := 0
	if i := strings.LastIndexAny(cell, ".,"); i >= 0 {
		decimals = len(cell) - i - 1
	}
	if endsFile {
		return e.rows >= convincingRows && !e.varies && decimals < e.decimals
	}
	e.varies = e.varies || e.rows > 0 && decimals != e.decimals
	e.rows, e.decimals = e.rows+1, decimals
	return false
}
