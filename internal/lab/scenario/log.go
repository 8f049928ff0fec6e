package scenario

import (
	"fmt"
	"slices"
	"time"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/base/text"
	pb "ivs/proto/ivspb"
)

const (
	linesBefore, linesAfter = 30, 10
	maxLineChars            = 160
)

// messageLog keeps the last lines before a failure, and after its first turn the first ones that follow.
type messageLog struct {
	entries []logEntry
	turned  bool
}

type logEntry struct {
	at    time.Duration
	note  string
	event actors.Event
}

func (l *messageLog) note(at time.Duration, note string) { l.add(logEntry{at: at, note: note}) }

// message leaves out what comes in bulk, and the runtime's own housekeeping.
func (l *messageLog) message(at time.Duration, e actors.Event) {
	switch e.Message.(type) {
	case *pb.Position, *pb.Keep, *pb.StartTimer, *pb.StopTimer, *pb.Started, *pb.SettingsChanged:
	default:
		if !actors.IsDeviceData(e.Message) || e.From == actors.ATPort || e.To == actors.ATPort {
			l.add(logEntry{at: at, event: e})
		}
	}
}

func (l *messageLog) add(e logEntry) {
	if l.turned && len(l.entries) == linesAfter {
		return
	}
	if len(l.entries) == linesBefore {
		l.entries = slices.Delete(l.entries, 0, 1)
	}
	l.entries = append(l.entries, e)
}

// turn returns the lines so far, and forgets them.
func (l *messageLog) turn() (lines []string) {
	for _, e := range l.entries {
		if e.event.Message != nil {
			e.note = fmt.Sprintf("%s → %s  %s", e.event.From, e.event.To, trace.Describe(e.event.Message))
		}
		lines = append(lines, fmt.Sprintf("%9.3f  %.*s", e.at.Seconds(), maxLineChars, text.Printable(e.note)))
	}
	l.entries, l.turned = nil, true
	return lines
}
