package tracetool

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/base/text"
	pb "ivs/proto/ivspb"
)

// Origin tells where a chain of causes begins.
type Origin struct {
	// Kind is "device", "start", "outside", or "missing" if the next cause is not in the file.
	Kind string `json:"kind"`
	// Missing is the number of that cause.
	Missing uint64 `json:"missing,omitempty"`
	Text    string `json:"text"`
}

// steps is a stack of numbers, most of which take one byte.
type steps []byte

func (s *steps) push(n uint64) { *s = binary.AppendUvarint(*s, n) }

func (s *steps) pop() uint64 {
	start := len(*s) - 1
	for start > 0 && (*s)[start-1] >= 0x80 {
		start--
	}
	n, _ := binary.Uvarint((*s)[start:])
	*s = (*s)[:start]
	return n
}

// Why shows the causes of a message, oldest first and itself last. It reads the trace twice, as far as that message,
// and keeps a few bytes for each message before it.
func Why(file io.ReadSeeker, number uint64, view *View, show func(Item) error) (origin Origin, err error) {
	chain, first, err := findChain(file, number)
	if err != nil {
		return origin, err
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return origin, err
	}
	r, err := trace.NewReader(file)
	if err != nil {
		return origin, err
	}
	for len(chain) > 0 {
		e, err := r.Next()
		for between := chain.pop(); between > 0 && err == nil; between-- {
			view.skip(e)
			e, err = r.Next()
		}
		if err != nil {
			return origin, fmt.Errorf("the file changed while it was read: %w", err)
		}
		if origin.Kind == "" {
			origin = originOf(e, first)
		}
		if item, ok := view.Take(e); ok {
			if err := show(item); err != nil {
				return origin, err
			}
		}
	}
	return origin, nil
}

// findChain returns how many records lie before each link and after the previous one, with the oldest link on top.
func findChain(file io.Reader, number uint64) (chain steps, first uint64, err error) {
	r, err := trace.NewReader(file)
	if err != nil {
		return nil, 0, err
	}
	var index steps // For each record: how far its number is from the last, and from its cause.
	var at, last uint64
	for len(index) == 0 || at != number {
		e, err := r.Next()
		if cut := errors.Is(err, trace.ErrCutOff); cut || errors.Is(err, io.EOF) {
			return nil, 0, notFound(number, first, last, cut)
		} else if err != nil {
			return nil, 0, err
		}
		index.push(e.Number - at)
		index.push(e.Number - e.Cause)
		at, last = e.Number, max(last, e.Number)
		if first == 0 {
			first = at
		}
	}
	want, between := number-index.pop(), uint64(0)
	for at -= index.pop(); len(index) > 0; at -= index.pop() {
		if toCause := index.pop(); at == want && want != 0 {
			chain.push(between)
			want, between = at-toCause, 0
		} else {
			between++
		}
	}
	chain.push(between)
	return chain, first, nil
}

func notFound(number, first, last uint64, cut bool) error {
	holds := fmt.Sprintf("its numbers run from %d to %d", first, last)
	if last == 0 {
		holds = "it is empty"
	} else if first < number && number < last {
		holds += ", but this one was left out or lost"
	}
	if cut {
		holds += ", and it is cut off"
	}
	return fmt.Errorf("message %d is not in the trace: %s", number, holds)
}

func originOf(e actors.Event, first uint64) Origin {
	_, isTimer := e.Message.(*pb.TimerFired)
	from := text.Printable(string(e.From))
	missing := func(where string) Origin {
		return Origin{"missing", e.Cause, fmt.Sprintf("The chain leaves the file: the cause of %d is message %d, %s.", e.Number, e.Cause, where)}
	}
	switch {
	case e.Cause != 0 && e.Cause < first:
		return missing("from before the file begins")
	case e.Cause != 0 && isTimer:
		return missing("which set the timer and was left out, as a journal does, or lost")
	case e.Cause != 0:
		return missing("which was left out or lost")
	case strings.HasPrefix(from, "port."):
		return Origin{Kind: "device", Text: fmt.Sprintf("The chain enters from a device: message %d came from %s.", e.Number, from)}
	case e.From == actors.Supervisor:
		return Origin{Kind: "start", Text: fmt.Sprintf("The chain begins with the start of %s, message %d.", text.Printable(string(e.To)), e.Number)}
	}
	return Origin{Kind: "outside", Text: fmt.Sprintf("The chain enters from outside the actors: message %d came from %s.", e.Number, from)}
}
