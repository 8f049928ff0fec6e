// Package traceview shows a trace as a sequence diagram in a browser: it holds the script and its styles, the form in
// which the script takes deliveries, and the export as one HTML file.
//
// A page loads diagram.js and diagram.css from [Assets], gives an element a height, and calls
//
//	const diagram = new IvsDiagram(element, {lang: "en"});
//	diagram.add(events);    // an array of Event, in the order of the trace
//	diagram.select(number); // opens a message
//	diagram.setLang("ru");
//	diagram.clear();
//
// The script makes no request, and needs neither inline styles nor eval.
package traceview

import (
	"fmt"
	"io"
	"strings"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/inspect/tracetool"
	pb "ivs/proto/ivspb"
)

const (
	// MaxEvents is how many deliveries one diagram holds; diagram.js has the same limit.
	MaxEvents = 200_000
	// maxTotalBytes bounds the text of all the deliveries that are read or exported together.
	maxTotalBytes = 128 << 20

	maxSummaryBytes = 240
	maxDetailBytes  = 16 << 10
)

// ErrTooLong means that a trace does not fit in one diagram.
var ErrTooLong = fmt.Errorf("a diagram holds %d messages and %d MiB of text at most", MaxEvents, maxTotalBytes>>20)

// Event is a delivery as diagram.js takes it.
type Event struct {
	Number uint64         `json:"number"`
	Cause  uint64         `json:"cause,omitempty"`
	AtS    float64        `json:"at_s"`
	From   actors.Address `json:"from"`
	To     actors.Address `json:"to"`
	Type   string         `json:"type"`
	Kind   Kind           `json:"kind"`
	// Summary is the fields on one line. Fields has them in full, where the summary leaves some out.
	Summary string `json:"summary,omitempty"`
	Fields  string `json:"fields,omitempty"`
	// Decoded is the MSD, EGTS packet, SMS or AT line that the message carries.
	Decoded []string `json:"decoded,omitempty"`
	Panic   string   `json:"panic,omitempty"`
	Dropped bool     `json:"dropped,omitempty"`
}

// EventOf prepares a delivery for the diagram. It shows what it is given: secrets are concealed by [trace.Writer].
func EventOf(e actors.Event) Event {
	return eventOf(tracetool.Item{Event: e, Decoded: tracetool.Decode(e)})
}

func eventOf(item tracetool.Item) Event {
	e := item.Event
	out := Event{
		Number: e.Number, Cause: e.Cause, AtS: e.At.Seconds(), From: e.From, To: e.To,
		Kind: kindOf(e), Panic: clip(e.Panic, maxDetailBytes), Dropped: e.Dropped, Decoded: item.Decoded,
	}
	if e.Message == nil {
		return out
	}
	out.Type = string(proto.MessageName(e.Message).Name())
	fields := strings.TrimSuffix(strings.TrimPrefix(trace.Describe(e.Message), out.Type+"{"), "}")
	if input, ok := e.Message.(*pb.InputChanged); ok && !input.GetActive() {
		fields += " active:false" // Left out as a default, a released button would read as a pressed one.
	}
	out.Summary = clip(fields, maxSummaryBytes)
	if out.Kind != Bulk && (len(fields) > maxSummaryBytes || strings.ContainsAny(fields, "{[…")) {
		out.Fields = clip(prototext.MarshalOptions{Multiline: true}.Format(e.Message), maxDetailBytes)
	}
	return out
}

func clip(s string, limitBytes int) string {
	if len(s) <= limitBytes {
		return s
	}
	return strings.ToValidUTF8(s[:limitBytes], "") + "…"
}

// budget counts what has gone into one diagram.
type budget struct{ events, bytes int }

func (b *budget) spend(e Event) error {
	b.events++
	b.bytes += len(e.From) + len(e.To) + len(e.Type) + len(e.Summary) + len(e.Fields) + len(e.Panic)
	for _, line := range e.Decoded {
		b.bytes += len(line)
	}
	if b.events > MaxEvents || b.bytes > maxTotalBytes {
		return fmt.Errorf("message %d, at %.3f s: %w", e.Number, e.AtS, ErrTooLong)
	}
	return nil
}

// Read reads a trace file. With an error, such as [trace.ErrCutOff] or [ErrTooLong], it still returns all before it.
func Read(r io.Reader) ([]Event, error) {
	reader, err := trace.NewReader(r)
	if err != nil {
		return nil, err
	}
	events, spent, view := []Event{}, budget{}, tracetool.View{}
	err = tracetool.Each(reader, func(delivery actors.Event) error {
		item, _ := view.Take(delivery)
		e := eventOf(item)
		if err := spent.spend(e); err != nil {
			return err
		}
		events = append(events, e)
		return nil
	})
	return events, err
}
