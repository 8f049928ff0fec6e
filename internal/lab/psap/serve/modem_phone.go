package serve

import (
	"errors"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
	"ivs/internal/lab/psap"
	pb "ivs/proto/ivspb"
)

const (
	// leadFrames of our sound wait in the audio actor, so that a burst from the line cuts no hole in the tones.
	leadFrames = 6
	// hangUpTime is what the modem gets to hang up when the server closes.
	hangUpTime = time.Second
)

// phone is the modem's one call.
type phone struct {
	call                *call
	incoming, connected bool
	sound               pcm.Queue
}

// phoneCall is the line of one call.
type phoneCall struct {
	modem *modemLine
	call  *call
}

func (p phoneCall) HangUp() { p.modem.do(func() { p.modem.hangUp(p.call, "") }) }

// Drop can do no more than hang up: a modem has no command for a failure.
func (p phoneCall) Drop() { p.modem.do(func() { p.modem.hangUp(p.call, "dropped on purpose") }) }

func (l *modemLine) onRing(number string) {
	if l.call != nil {
		return
	}
	c := l.server.newCall()
	l.phone = phone{call: c, incoming: true}
	l.server.remember(caller{call: c.id, number: number})
	c.tell(psap.Event{Kind: psap.KindCall, Bearer: psap.OverModem, From: number})
	if c.faults.Has(psap.Busy) {
		l.hangUp(c, "busy")
		return
	}
	l.system.Send(actors.Call, actors.Modem, &pb.Dial{CallId: c.id, Kind: pb.Dial_KIND_ANSWER})
}

func checkNumber(number string) error {
	if number == "" {
		return errors.New("the caller's number is withheld")
	}
	if err := psap.CheckNotEmergency(number); err != nil {
		return err
	}
	return at.CheckNumber(number)
}

func (l *modemLine) dial(number string) error {
	if l == nil {
		return errNoModem
	}
	if err := checkNumber(number); err != nil {
		return err
	}
	return l.ask(func() error {
		if l.call != nil {
			return errors.New("the modem is in a call")
		}
		c := l.server.newCall()
		l.phone = phone{call: c}
		c.tell(psap.Event{Kind: psap.KindDialling, Bearer: psap.OverModem, To: number})
		l.system.Send(actors.Call, actors.Modem, &pb.Dial{CallId: c.id, Kind: pb.Dial_KIND_NUMBER, Number: number})
		l.giveUpLater(c)
		return nil
	})
}

func (l *modemLine) giveUpLater(c *call) {
	time.AfterFunc(ringTime, func() {
		l.do(func() {
			if !l.connected {
				l.hangUp(c, "nobody answers")
			}
		})
	})
}

func (l *modemLine) onCallStatus(m *pb.CallStatus) {
	if l.call == nil || m.GetCallId() != l.call.id {
		return
	}
	switch m.GetState() {
	case pb.CallStatus_STATE_UNSPECIFIED, pb.CallStatus_STATE_DIALLING:
	case pb.CallStatus_STATE_CONNECTED:
		l.onConnected()
	case pb.CallStatus_STATE_CLEARED:
		l.endCall(true, "")
	default:
		l.endCall(true, m.GetCause())
	}
}

func (l *modemLine) onConnected() {
	if l.connected {
		return
	}
	l.connected = true
	l.system.Send(actors.Call, actors.Audio, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_VOICE})
	l.speak(make([]int16, leadFrames*inband.FrameSamples))
	if !l.incoming {
		l.call.connect(phoneCall{l, l.call}, talk)
		return
	}
	l.call.connect(phoneCall{l, l.call}, pull)
	l.call.followScript()
}

// onSound answers each frame with one: the line sets the pace.
func (l *modemLine) onSound(data []byte) {
	if !l.connected {
		return
	}
	l.sound.Write(data)
	for frame := new(inband.Frame); l.sound.Read(frame[:]); {
		l.call.Hear(frame)
		l.call.Speak(frame)
		l.speak(frame[:])
	}
}

func (l *modemLine) speak(samples []int16) {
	l.system.Send(actors.CabinPort, actors.Audio, &pb.PortData{Data: pcm.Append(nil, samples)})
}

func (l *modemLine) hangUp(c *call, why string) {
	if l.call == c {
		l.system.Send(actors.Call, actors.Modem, &pb.HangUp{})
		l.endCall(false, why)
	}
}

func (l *modemLine) endCall(byCaller bool, why string) {
	l.system.Send(actors.Call, actors.Audio, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_OFF})
	l.call.end(byCaller, why)
	l.phone = phone{}
}

func (l *modemLine) close() {
	wasInCall := make(chan bool)
	l.tasks <- func() {
		c := l.call
		if c != nil {
			l.hangUp(c, "")
		}
		wasInCall <- c != nil
	}
	if <-wasInCall {
		time.Sleep(hangUpTime)
	}
	l.stop()
}
