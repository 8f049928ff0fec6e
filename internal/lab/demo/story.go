package demo

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"ivs/actors"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

// story turns the unit's trace and the world's notes into a timeline.
type story struct {
	world *bench.World
	notes []note
	// lastNumber is that of the latest delivery.
	lastNumber uint64

	triggered   bool
	built       [][]byte // the MSDs made in this run
	position    *pb.Position
	inEmergency bool
	sendingSMS  bool
	lastBusyAt  time.Duration
}

// note is a line of the timeline, and the place in the trace at which it was sent.
type note struct {
	bench.Note
	cause uint64
	index uint32
}

func (s *story) add(n bench.Note) { s.notes = append(s.notes, note{n, s.lastNumber, math.MaxUint32}) }

// timeline has the notes of one moment in the order of sending; the order of delivery is the seed's choice.
func (s *story) timeline() (notes []bench.Note) {
	slices.SortStableFunc(s.notes, func(a, b note) int {
		return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.cause, b.cause), cmp.Compare(a.index, b.index))
	})
	for _, n := range s.notes {
		notes = append(notes, n.Note)
	}
	return notes
}

func (s *story) tell(who actors.Address, text string) {
	s.add(bench.Note{At: s.world.Sim.Now(), Who: string(who), Text: text})
}

func (s *story) runUntilQuiet() {
	sim := s.world.Sim
	s.lastBusyAt = sim.Now()
	for end := sim.Now() + stageLimit; sim.Now() < end && sim.Now()-s.lastBusyAt < quietTime; {
		sim.Run(quietTime / 10)
		if s.inEmergency || s.sendingSMS {
			s.lastBusyAt = sim.Now()
		}
	}
}

func (s *story) tellPosition() {
	if p := s.position.GetPoint(); p != nil {
		s.tell(actors.GNSS, fmt.Sprintf("last fix at %.6f°, %.6f°", p.GetLatitudeDeg(), p.GetLongitudeDeg()))
	} else {
		s.tell(actors.GNSS, "no fix")
	}
}

func (s *story) observe(e actors.Event) {
	switch m := e.Message.(type) {
	case *pb.Position:
		s.position = m
	case *pb.Crash:
		s.triggered = true
	case *pb.MsdBuilt:
		s.built = append(s.built, m.GetMsd())
	case *pb.ModeChanged:
		s.inEmergency = m.GetMode() == pb.Mode_MODE_EMERGENCY_CALL
	case *pb.SendSms:
		s.sendingSMS = true
	case *pb.SmsResult:
		s.sendingSMS = false
	}
	if text := narrate(e); text != "" {
		s.notes = append(s.notes, note{bench.Note{At: s.world.Sim.Now(), Who: string(e.From), Text: text}, e.Cause, e.Index})
	}
	s.lastNumber = e.Number
	if e.Panic != "" {
		reason, _, _ := strings.Cut(e.Panic, "\n")
		s.tell(e.To, "failed, and restarts: "+reason)
	}
}

// narrate puts a message into words, or returns "" if it is no part of the story.
func narrate(e actors.Event) string {
	switch m := e.Message.(type) {
	case *pb.Warning:
		return m.GetText()
	case *pb.ModeChanged:
		if actors.ModeRoute.First(e.To) {
			return modeWords[m.GetMode()]
		}
	case *pb.NetworkStatus:
		if actors.NetworkRoute.First(e.To) {
			return networkWords[m.GetState()]
		}
	case *pb.StoreLoaded:
		if n := len(m.GetContents().GetMsds()); n > 0 {
			return fmt.Sprintf("MSDs waiting from earlier: %d", n)
		}
	case *pb.Crash:
		if e.From == actors.Crash {
			return crashWords(m)
		}
	case *pb.MsdBuilt:
		return fmt.Sprintf("MSD built (%d bytes)", len(m.GetMsd()))
	case *pb.MsdStored:
		if actors.StoredRoute.First(e.To) {
			return "MSD stored"
		}
	case *pb.Dial:
		return "eCall dialled"
	case *pb.CallStatus:
		return callWords(m)
	case *pb.InbandEvent:
		return inbandWords(m)
	case *pb.CallProgress:
		return phaseWords[m.GetPhase()]
	case *pb.SendSms:
		return "MSD sent by SMS to " + m.GetNumber()
	case *pb.MsdRemoved:
		return fmt.Sprintf("MSD removed from the outbox (%s); %d left", removalWords[m.GetReason()], m.GetRemaining())
	case *pb.EmergencyEnded:
		if e.To == actors.Mode {
			return "emergency over: " + endWords[m.GetReason()]
		}
	}
	return ""
}
