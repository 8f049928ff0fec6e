// Package dialogue is the text in which a modem's answers are saved, and from which the bench plays them.
//
//	modem-dialogue 1
//	# a comment
//	> AT+CGMM           a command; * at its end stands for any rest
//	< 12 EXAMPLE        a line of the answer, and when it came: in ms after the command
//	< 13 OK
//	! dial manual       in a script written by hand: what the command does
//	@ connected         and what the modem says at an event
//	< 0 ^CALL: UP
package dialogue

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"ivs/internal/base/text"
)

const (
	heading = "modem-dialogue 1"
	// MaxBytes is the size of the largest file.
	MaxBytes = 1 << 20
	maxDelay = 10 * time.Minute
)

// Line is one line that the modem said.
type Line struct {
	After time.Duration
	Text  string
}

// Exchange is a command or an event, and what follows it. A command with no lines got no answer.
type Exchange struct {
	Command, Event string
	Action         string
	Lines          []Line
	// At is its line in the file.
	At int
}

// Format writes a dialogue. Bytes that are not printable ASCII become question marks.
func Format(all []Exchange) string {
	var b strings.Builder
	b.WriteString(heading + "\n")
	for _, e := range all {
		if e.Event != "" {
			fmt.Fprintf(&b, "\n@ %s\n", e.Event)
		} else {
			fmt.Fprintf(&b, "\n> %s\n", e.Command)
		}
		if e.Action != "" {
			fmt.Fprintf(&b, "! %s\n", e.Action)
		}
		for _, line := range e.Lines {
			fmt.Fprintf(&b, "< %d %s\n", line.After.Milliseconds(), unprintable.ReplaceAllString(line.Text, "?"))
		}
	}
	return b.String()
}

// Parse reads a file in any usual encoding. The name is for messages.
func Parse(name string, data []byte) (all []Exchange, err error) {
	if len(data) > MaxBytes {
		return nil, fmt.Errorf("%s: larger than the limit of %d MiB", name, MaxBytes>>20)
	}
	begun := false
	for i, line := range lineBreak.Split(string(text.Unfenced(text.ToUTF8(data))), -1) {
		switch line = strings.TrimSpace(line); {
		case line == "" || line[0] == '#':
		case !begun && line != heading:
			return nil, fmt.Errorf("%s:%d: this release reads files that begin with %q, not %.40q", name, i+1, heading, line)
		case !begun:
			begun = true
		default:
			if all, err = add(all, line, i+1); err != nil {
				return nil, fmt.Errorf("%s:%d: %w", name, i+1, err)
			}
		}
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%s: has no command", name)
	}
	return all, nil
}

func add(all []Exchange, line string, at int) ([]Exchange, error) {
	switch mark, rest := line[0], strings.TrimSpace(line[1:]); {
	case mark == '>' && strings.HasPrefix(strings.ToUpper(rest), "AT"):
		return append(all, Exchange{Command: rest, At: at}), nil
	case mark == '@' && rest != "":
		return append(all, Exchange{Event: rest, At: at}), nil
	case mark == '!' && len(all) > 0:
		all[len(all)-1].Action = rest
	case mark == '<' && len(all) > 0:
		number, said, _ := strings.Cut(rest, " ")
		ms, err := strconv.ParseUint(number, 10, 31)
		after := time.Duration(ms) * time.Millisecond
		if err != nil || after > maxDelay || said == "" {
			return nil, fmt.Errorf("an answer is <, a time of up to %d ms, and a line; not %.40q", maxDelay.Milliseconds(), line)
		}
		all[len(all)-1].Lines = append(all[len(all)-1].Lines, Line{after, said})
	default:
		return nil, fmt.Errorf("%.40q is no command (> AT...) or event (@), nor an answer (<) or action (!) after one", line)
	}
	return all, nil
}

var (
	lineBreak   = regexp.MustCompile(`\r\n|\r|\n`)
	unprintable = regexp.MustCompile(`[^ -~]`)
	// longNumber is an IMEI, IMSI, ICCID, PDU or phone number.
	longNumber = regexp.MustCompile(`[[:xdigit:]]{12,}|\d{7,}|\d[\d -]{13,}\d`)
	caller     = regexp.MustCompile(`^(\+(CLIP|CLCC|CCWA|COLP|CSCA|CNUM|CMT)|\^DSCI|MISSED_CALL|\+QIND: ?"ccinfo").*`)
	quoted     = regexp.MustCompile(`"\+?\d+"`)
	cell       = regexp.MustCompile(`^(\+C[EG5]*REG: ?\d+(?:, ?\d{1,2})?,)( ?"?[[:xdigit:]]+"?, ?"?[[:xdigit:]]+"?)`)
	hexDigit   = regexp.MustCompile(`[[:xdigit:]]`)
)

// Mask turns into zeros what names the modem, the subscriber, a caller or the place. The line keeps its form.
func Mask(line string) string {
	zeros := func(s string) string { return hexDigit.ReplaceAllString(s, "0") }
	if m := cell.FindStringSubmatch(line); m != nil {
		line = m[1] + zeros(m[2]) + line[len(m[0]):]
	}
	if caller.MatchString(line) {
		line = quoted.ReplaceAllStringFunc(line, zeros)
	}
	return longNumber.ReplaceAllStringFunc(line, zeros)
}
