package tracetool

import (
	"bytes"
	"encoding/json"
	"io"

	"ivs/internal/base/text"
)

// flowReach is how many messages back a cause may lie and still get an arrow.
const flowReach = 1 << 16

// traceEvent is an event of the Trace Event Format.
type traceEvent struct {
	Name     string          `json:"name"`
	Category string          `json:"cat,omitempty"`
	Phase    string          `json:"ph"`
	AtUS     int64           `json:"ts"`
	LengthUS int64           `json:"dur,omitempty"`
	Process  int             `json:"pid"`
	Thread   int             `json:"tid"`
	ID       uint64          `json:"id,omitempty"`
	Binding  string          `json:"bp,omitempty"`
	Args     json.RawMessage `json:"args,omitempty"`
}

type slice struct {
	number uint64
	atUS   int64
	lane   int
}

type perfetto struct {
	lanes  lanes
	freeUS int64
	recent [flowReach]slice
}

// Perfetto prints the JSON that Perfetto opens: a track for each receiver, and an arrow from each cause.
func Perfetto(out io.Writer) Printer {
	p := &perfetto{lanes: lanes{}}
	return &framed{out: out, head: "{\"traceEvents\":[\n", between: ",\n", foot: "\n]}\n", render: p.render}
}

func (p *perfetto) render(item Item) ([]byte, error) {
	lane, isNew, err := p.lanes.of(item.To)
	if err != nil {
		return nil, err
	}
	args, err := JSON(item)
	if err != nil {
		return nil, err
	}
	var events []traceEvent
	if isNew {
		name, _ := json.Marshal(map[string]string{"name": text.Printable(string(item.To))}) // It cannot fail.
		events = append(events, traceEvent{Name: "thread_name", Phase: "M", Thread: lane, Args: name})
	}
	// Deliveries of one instant are set a microsecond apart, or they would hide each other and arrows would not bind.
	atUS := max(item.At.Microseconds(), p.freeUS)
	p.freeUS = atUS + 1
	name := string(item.Message.ProtoReflect().Descriptor().Name())
	events = append(events, traceEvent{Name: name, Category: "message", Phase: "X", AtUS: atUS, LengthUS: 1, Thread: lane, Args: args})
	if cause := p.recent[item.Cause%flowReach]; item.Cause != 0 && cause.number == item.Cause {
		id := uint64(atUS) + 1 // Unlike a number, it is not used again after a restart.
		events = append(events,
			traceEvent{Name: "cause", Category: "cause", Phase: "s", AtUS: cause.atUS, Thread: cause.lane, ID: id},
			traceEvent{Name: "cause", Category: "cause", Phase: "f", AtUS: atUS, Thread: lane, ID: id, Binding: "e"})
	}
	p.recent[item.Number%flowReach] = slice{item.Number, atUS, lane}
	lines := make([][]byte, len(events))
	for i, event := range events {
		event.Process = 1
		lines[i], err = json.Marshal(event)
		if err != nil {
			return nil, err
		}
	}
	return bytes.Join(lines, []byte(",\n")), nil
}
