// Package tracegen turns a stretch of a trace into the source of a unit test of one actor.
package tracegen

import (
	"errors"
	"fmt"
	"go/format"
	"io"
	"maps"
	"path"
	"reflect"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/inspect/snapshot"
	pb "ivs/proto/ivspb"
)

// The limits of one test, set-up included.
const (
	MaxMessages = 5000
	MaxBytes    = 4 << 20
	// maxOutputs is far more than an actor sends in one turn.
	maxOutputs = 4096
)

// Stretch is the deliveries to one actor whose numbers lie from From to To. A zero To is the end of the trace.
type Stretch struct {
	Actor    actors.Spec
	From, To uint64
}

// step is a delivery and, within the stretch, what the trace shows of the response.
type step struct {
	actors.Event
	outputs []actors.Output
}

// script is what a test is made of. It begins with the last start or snapshot before the stretch.
type script struct {
	Stretch
	snapshot     *pb.ActorSnapshot
	setUp, steps []*step
	byNumber     map[uint64]*step
	bytes        int
	unknown      string // why the actor's state is not known; empty if it is
}

// Generate returns a test file for the actor's own folder. A trace that is cut off is used up to the cut.
func Generate(r *trace.Reader, stretch Stretch) ([]byte, error) {
	s := script{Stretch: stretch, byNumber: map[uint64]*step{}, unknown: "the trace has no start or snapshot of it before"}
	for {
		e, err := r.Next()
		if errors.Is(err, io.EOF) || errors.Is(err, trace.ErrCutOff) {
			break
		}
		if err == nil {
			err = s.add(e)
		}
		if err != nil {
			return nil, err
		}
	}
	if len(s.steps) == 0 {
		return nil, fmt.Errorf("%s has no message in that stretch that can be replayed; ivs trace replay says what is covered", s.Actor.Address)
	}
	return s.source()
}

func (s *script) add(e actors.Event) error {
	if cause := s.byNumber[e.Cause]; cause != nil && e.From == s.Actor.Address && e.Index < cause.Sent {
		if _, kept := e.Message.(*pb.Keep); !kept { // What an actor keeps is its own business.
			cause.outputs[e.Index] = actors.Output{To: e.To, Message: e.Message}
			s.bytes += proto.Size(e.Message)
		}
	}
	switch m := e.Message.(type) {
	case *pb.TraceGap:
		if m.GetThinned() == "" {
			s.unknown = "the trace has a gap before"
		} else if m.GetThinned() == string(s.Actor.Address) {
			s.unknown = "the journal leaves out its routine input before"
		}
	case *pb.ActorSnapshot:
		if m.GetActor() == string(s.Actor.Address) && s.unknown != "" && len(s.steps) == 0 && snapshot.Restore(m, s.Actor.New()) == nil {
			s.snapshot, s.setUp, s.bytes, s.unknown = m, nil, 0, ""
		}
	default:
		if e.To == s.Actor.Address && !e.Dropped && (s.To == 0 || e.Number <= s.To) {
			return s.deliver(e)
		}
	}
	return nil
}

func (s *script) deliver(e actors.Event) error {
	within := e.Number >= s.From
	if _, ok := e.Message.(*pb.Started); ok {
		s.unknown = ""
		if len(s.steps) == 0 {
			s.snapshot, s.setUp, s.bytes = nil, nil, 0
		}
	}
	switch {
	case s.unknown != "" && within && (s.From > 0 || len(s.steps) > 0):
		return fmt.Errorf("the state of %s is unknown at message %d: %s it; choose another stretch", e.To, e.Number, s.unknown)
	case s.unknown != "" || e.Panic != "" && !within:
		return nil
	}
	s.bytes += proto.Size(e.Message)
	if len(s.setUp)+len(s.steps) >= MaxMessages || s.bytes > MaxBytes || e.Sent > maxOutputs {
		return fmt.Errorf("at message %d the test would pass %d messages or %d MiB, set-up included; choose an earlier or shorter stretch",
			e.Number, MaxMessages, MaxBytes>>20)
	}
	if next := (&step{Event: e}); within {
		next.outputs = make([]actors.Output, e.Sent)
		s.steps, s.byNumber[e.Number] = append(s.steps, next), next
	} else {
		s.setUp = append(s.setUp, next)
	}
	return nil
}

func (s *script) source() ([]byte, error) {
	home := reflect.TypeOf(s.Actor.New()).Elem().PkgPath()
	im := imports{"testing": true, "time": true, "ivs/actors/actortest": true, home: true}
	first, last := s.steps[0].Number, s.steps[len(s.steps)-1].Number
	name, prepared := fmt.Sprintf("Trace%dTo%d", first, last), s.snapshot != nil || len(s.setUp) > 0

	var body strings.Builder
	fmt.Fprintf(&body, "// Messages %d to %d of a trace, and what %s sent in response.\n", first, last, s.Actor.Address)
	fmt.Fprintf(&body, "func Test%s(t *testing.T) {\np := actortest.NewPlayer(t, %s.New)\n", name, path.Base(home))
	if prepared {
		fmt.Fprintf(&body, "setUp%s(p)\n", name)
	}
	for _, st := range s.steps {
		fmt.Fprintf(&body, "\n// Message %d.\n%s%s", st.Number, im.give(st), im.expect(st))
	}
	body.WriteString("}\n")
	if prepared {
		fmt.Fprintf(&body, "\n// setUp%[1]s is what came before.\nfunc setUp%[1]s(p *actortest.Player) {\n", name)
		if s.snapshot != nil {
			fmt.Fprintf(&body, "p.Restore(%s)\n", im.literal(reflect.ValueOf(s.snapshot)))
		}
		for _, st := range s.setUp {
			body.WriteString(im.give(st))
		}
		body.WriteString("}\n")
	}
	return format.Source(fmt.Appendf(nil, "package %s_test\n\n%s\n%s", path.Base(home), im.declaration(), body.String()))
}

func (im imports) give(st *step) string {
	return fmt.Sprintf("p.Give(%s, %q, %s)\n", duration(st.At), st.From, im.literal(reflect.ValueOf(st.Message)))
}

func (im imports) expect(st *step) string {
	if st.Panic != "" {
		return "// In the trace the actor panicked here.\n"
	}
	if len(st.outputs) == 0 {
		return "p.Expect()\n"
	}
	lines := "p.Expect(\n"
	for _, out := range st.outputs {
		if out.Message == nil {
			lines += "actortest.Unchecked,\n"
		} else {
			lines += fmt.Sprintf("actortest.To(%q, %s),\n", out.To, im.literal(reflect.ValueOf(out.Message)))
		}
	}
	return lines + ")\n"
}

func duration(d time.Duration) string {
	switch {
	case d%time.Second == 0:
		return fmt.Sprintf("%d*time.Second", d/time.Second)
	case d%time.Millisecond == 0:
		return fmt.Sprintf("%d*time.Millisecond", d/time.Millisecond)
	}
	return fmt.Sprintf("%d*time.Second+%d", d/time.Second, d%time.Second)
}

func (im imports) declaration() string {
	var standard, others, own string
	for _, p := range slices.Sorted(maps.Keys(im)) {
		switch line := fmt.Sprintf("%q\n", p); {
		case p == messagesPath:
			own += "pb " + line
		case strings.HasPrefix(p, "ivs/"):
			own += line
		case strings.Contains(p, "."):
			others += line
		default:
			standard += line
		}
	}
	return "import (\n" + standard + "\n" + others + "\n" + own + ")\n"
}
