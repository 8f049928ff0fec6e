package tracetool

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"unicode"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/base/text"
	pb "ivs/proto/ivspb"
)

// Printer writes deliveries in one format, as they come.
type Printer interface {
	Print(Item) error
	// End completes the output. It is due after an error too.
	End() error
}

// JSON is the JSON form of a delivery, on one line.
func JSON(item Item) ([]byte, error) {
	e, options := item.Event, protojson.MarshalOptions{UseProtoNames: true}
	name := string(proto.MessageName(e.Message))
	message, err := options.Marshal(e.Message)
	if err != nil { // It holds state of a type that this release lacks.
		unknown := &pb.UnknownMessage{Type: name}
		unknown.Payload, err = proto.Marshal(e.Message)
		if err == nil {
			name = string(proto.MessageName(unknown))
			message, err = options.Marshal(unknown)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("message %d: %w", e.Number, err)
	}
	return json.Marshal(struct {
		Number  uint64          `json:"number"`
		Cause   uint64          `json:"cause"`
		AtS     float64         `json:"at_s"`
		From    actors.Address  `json:"from"`
		To      actors.Address  `json:"to"`
		Type    string          `json:"type"`
		Message json.RawMessage `json:"message"`
		Panic   string          `json:"panic,omitempty"`
		Dropped bool            `json:"dropped,omitempty"`
		Decoded []string        `json:"decoded,omitempty"`
	}{e.Number, e.Cause, e.At.Seconds(), e.From, e.To, name, message, e.Panic, e.Dropped, item.Decoded})
}

// framed writes each delivery between a head and a foot. Nothing is written before the first call.
type framed struct {
	out                 io.Writer
	head, between, foot string
	render              func(Item) ([]byte, error)
	begun               bool
}

func (f *framed) Print(item Item) error {
	data, err := f.render(item)
	if err != nil {
		return err
	}
	before := f.between
	if !f.begun {
		before, f.begun = f.head, true
	}
	_, err = fmt.Fprintf(f.out, "%s%s", before, data)
	return err
}

func (f *framed) End() (err error) {
	if !f.begun {
		f.foot = strings.TrimSuffix(f.head, "\n") + f.foot
	}
	_, err = io.WriteString(f.out, f.foot)
	return err
}

// Text prints a line for each delivery, with what is decoded below it.
func Text(out io.Writer) Printer {
	return &framed{out: out, render: func(item Item) ([]byte, error) {
		data := append([]byte(trace.Line(item.Event)), '\n')
		for _, line := range item.Decoded {
			data = fmt.Appendf(data, "%18s%s\n", "", "| "+line)
		}
		return data, nil
	}}
}

// JSONArray prints one array.
func JSONArray(out io.Writer) Printer {
	return &framed{out: out, head: "[\n", between: ",\n", foot: "\n]\n", render: JSON}
}

// JSONLines prints an object on each line.
func JSONLines(out io.Writer) Printer {
	return &framed{out: out, render: func(item Item) ([]byte, error) {
		data, err := JSON(item)
		return append(data, '\n'), err
	}}
}

// maxLanes is far more addresses than a unit has.
const maxLanes = 1024

// lanes numbers the addresses from 1, as they are met.
type lanes map[actors.Address]int

func (l lanes) of(a actors.Address) (lane int, isNew bool, err error) {
	if lane, known := l[a]; known {
		return lane, false, nil
	}
	if len(l) >= maxLanes {
		return 0, false, fmt.Errorf("the trace has more than %d addresses", maxLanes)
	}
	l[a] = len(l) + 1
	return len(l), true, nil
}

// Mermaid prints a sequence diagram.
func Mermaid(out io.Writer) Printer {
	known := lanes{}
	return &framed{out: out, head: "sequenceDiagram", foot: "\n", render: func(item Item) (data []byte, _ error) {
		for _, a := range []actors.Address{item.From, item.To} {
			if lane, isNew, err := known.of(a); err != nil {
				return nil, err
			} else if isNew {
				data = fmt.Appendf(data, "\n  participant p%d as %s", lane, mermaidText(cmp.Or(string(a), "?")))
			}
		}
		arrow, notes := "->>", item.Decoded
		if item.Dropped {
			arrow = "-x"
		}
		if reason, _, _ := strings.Cut(item.Panic, "\n"); item.Panic != "" {
			notes = append([]string{"PANIC " + reason}, notes...)
		}
		label := fmt.Sprintf("%d at %.3f s %s", item.Number, item.At.Seconds(), trace.Describe(item.Message))
		data = fmt.Appendf(data, "\n  p%d%sp%d: %s", known[item.From], arrow, known[item.To], mermaidText(label))
		for _, note := range notes {
			data = fmt.Appendf(data, "\n  Note over p%d: %s", known[item.To], mermaidText(note))
		}
		return data, nil
	}}
}

// mermaidText shortens a label, and writes as an entity whatever Mermaid might take for syntax or markup.
func mermaidText(s string) string {
	const labelRunes = 120
	var b strings.Builder
	for _, r := range text.Printable(shorten(s, labelRunes)) {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune(" .,_-+=()/?…", r) {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "#%d;", r)
		}
	}
	return b.String()
}
