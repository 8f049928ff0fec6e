package gpio

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/warthog618/go-gpiocdev"

	"ivs/internal/peripherals/lines"
)

// spec says where a line is and how it is wired.
type spec struct {
	place     string // as written; empty if the line is not wired
	chip      string // empty if place is the line's name
	offset    int
	output    bool
	activeLow bool
	openDrain bool
	bias      gpiocdev.LineBias
	debounce  time.Duration
}

var biases = []struct {
	word string
	bias gpiocdev.LineBias
}{{"pull-up", gpiocdev.WithPullUp}, {"pull-down", gpiocdev.WithPullDown}, {"no-bias", gpiocdev.WithBiasDisabled}}

// parseSpec reads "NAME" or "CHIP:OFFSET", and the words after it.
func parseSpec(text string, output bool) (spec, error) {
	w := lines.Split(text)
	s := spec{place: w.First(), output: output}
	s.activeLow = w.Flag("active-low")
	if chip, offset, found := strings.Cut(s.place, ":"); found && (strings.HasPrefix(chip, "gpiochip") || strings.HasPrefix(chip, "/")) {
		n, err := strconv.ParseUint(offset, 10, 16)
		if err != nil {
			w.Failf("%.32q is not a line's offset, as in gpiochip0:17", offset)
		}
		s.chip, s.offset = chip, int(n)
	}
	if output {
		s.openDrain = w.Flag("open-drain")
		return s, w.Done()
	}
	for _, b := range biases {
		if w.Flag(b.word) {
			if s.bias != gpiocdev.WithBiasAsIs {
				w.Failf("a line has one bias")
			}
			s.bias = b.bias
		}
	}
	s.debounce = time.Duration(w.Number("debounce_ms", 0, 0, 1000)) * time.Millisecond
	return s, w.Done()
}

// line is a requested line. Its values are logical: 1 is active.
type line interface {
	Value() (int, error)
	SetValue(int) error
	Close() error
}

// board is the kernel's GPIO interface.
type board interface {
	// request takes a line. An output starts at active; an input's edges go to onEdge, which must not block.
	request(s spec, active bool, onEdge func(active bool)) (line, error)
	// owner names who holds a line, without touching it; "" is nobody.
	owner(s spec) (string, error)
}

type kernel struct{}

func locate(s spec) (chip string, offset int, err error) {
	if s.chip != "" {
		return s.chip, s.offset, nil
	}
	if chip, offset, err = gpiocdev.FindLine(s.place); err != nil {
		err = fmt.Errorf("no chip that this user may open has a line of that name: %w", err)
	}
	return chip, offset, err
}

func (kernel) request(s spec, active bool, onEdge func(bool)) (line, error) {
	chip, offset, err := locate(s)
	if err != nil {
		return nil, err
	}
	options := []gpiocdev.LineReqOption{gpiocdev.WithConsumer("ivs"), gpiocdev.LevelOption(s.activeLow)}
	if s.output {
		options = append(options, gpiocdev.AsOutput(valueOf(active)))
		if s.openDrain {
			options = append(options, gpiocdev.AsOpenDrain)
		}
	} else {
		options = append(options, gpiocdev.AsInput, s.bias, gpiocdev.WithBothEdges,
			gpiocdev.WithEventHandler(func(e gpiocdev.LineEvent) { onEdge(e.Type == gpiocdev.LineEventRisingEdge) }))
		if s.debounce > 0 {
			options = append(options, gpiocdev.WithDebounce(s.debounce))
		}
	}
	return gpiocdev.RequestLine(chip, offset, options...)
}

func (kernel) owner(s spec) (string, error) {
	name, offset, err := locate(s)
	if err != nil {
		return "", err
	}
	chip, err := gpiocdev.NewChip(name)
	if err != nil {
		return "", err
	}
	defer func() { _ = chip.Close() }()
	info, err := chip.LineInfo(offset)
	if info.Used && info.Consumer == "" {
		return "the kernel", err
	}
	return info.Consumer, err
}

func valueOf(active bool) int {
	if active {
		return 1
	}
	return 0
}
