package judge_test

import (
	"flag"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/inband"
	"ivs/internal/daemon"
	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/internal/lab/psap"
	"ivs/internal/lab/psap/judge"
	"ivs/internal/lab/psap/psaptest"
	"ivs/internal/lab/psap/serve"
	"ivs/internal/lab/scenario"
)

var modemTests = flag.String("modem-tests", "automatic recent-positions microphone sms-request resend", "the tests of the real unit, which take real time")

const frameTime = 20 * time.Millisecond

// side is one of two benches, whose operators stand aside to join their networks.
type side struct {
	*bench.World
	up                [inband.FrameSamples]int16
	inCall            bool
	subrecordsCarried int
}

func (s *side) joinTo(other *side) {
	s.Operator.TalkTime, s.Operator.Records = 0, true
	s.Network.UplinkChannel = func(f *[inband.FrameSamples]int16) { s.up, *f = *f, inband.Frame{} }
	s.Network.DownlinkChannel = func(f *[inband.FrameSamples]int16) { *f = other.up }
}

// passTo has the other side follow this one's calls, and gives it this one's SMS.
func (s *side) passTo(other *side) {
	inCall := s.Network.InCall() && s.Network.Calls[len(s.Network.Calls)-1].Answered
	if inCall && !s.inCall && !other.Network.InCall() {
		other.Operator.CallBack()
	} else if !inCall && s.inCall {
		s.up = inband.Frame{}
		other.Operator.HangUp()
	}
	s.inCall = inCall
	for _, a := range s.Operator.Arrivals[s.subrecordsCarried:] {
		packet, _ := (&egts.Packet{Header: egts.Header{ID: a.Record.Number, Type: egts.AppData}, Records: []egts.Record{*a.Record}}).Append(nil)
		_ = other.Operator.SendPacket(packet)
	}
	s.subrecordsCarried = len(s.Operator.Arrivals)
}

// driver is the tester of the project's own unit.
type driver struct {
	*serve.Station
	do   func(statement string)
	skip func(time.Duration)
}

func (d driver) Tell(e psap.Event) {
	for words, statement := range map[string]string{
		"Cause an automatic": "accident", "Press": "press sos", "Disconnect the unit's": "external power off", "Connect the": "external power on",
		"Give the network back": "coverage on",
	} {
		if strings.HasPrefix(e.Text, words) {
			d.do(statement)
		}
	}
	if strings.HasPrefix(e.Text, "Take the network away") {
		d.do("coverage off")
		d.do("press sos")
		d.skip(6 * time.Minute)
	}
	if e.Kind == psap.KindQuestion {
		d.Station.Tell(psap.Event{Kind: psap.KindReply, Text: psap.Yes})
	}
}

func TestOurOwnUnitThroughTwoModems(t *testing.T) {
	t.Parallel()
	b, err := live.Start(live.Options{Dir: t.TempDir(), Dialect: bench.Dialects()[0]})
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	unit, err := scenario.NewSession("scenario 1\ntitle T\nset sms_allowed_senders = "+bench.OperatorNumber, func(*bench.World, actors.Event) {})
	if err != nil {
		t.Fatal(err)
	}
	unit.Advance(time.Minute, func() bool { return false })
	b.Do(func(w *bench.World) {
		vehicle, point := &side{World: unit.World()}, &side{World: w}
		vehicle.joinTo(point)
		point.joinTo(vehicle)
		var step func()
		step = func() {
			unit.Advance(frameTime, func() bool { return false })
			vehicle.passTo(point)
			point.passTo(vehicle)
			w.Sim.After(frameTime, step)
		}
		step()
	})

	config, err := daemon.Load("psap.toml", []byte(b.Config("")))
	if err != nil {
		t.Fatal(err)
	}
	modem, _ := serve.ModemOf(config)
	log, d := new(psaptest.Log), driver{serve.NewStation(), func(statement string) {
		b.Do(func(*bench.World) {
			if err := unit.Do(statement); err != nil {
				t.Error(err)
			}
		})
	}, func(length time.Duration) {
		b.Do(func(*bench.World) { unit.Advance(length, func() bool { return false }) })
	}}
	d.Server, err = serve.Start(serve.Options{Address: "127.0.0.1:0", Modem: modem, Log: log, Watch: d.Watch})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = d.Close() }()
	for state := ""; state != "registered"; {
		state = log.Await(t, psap.KindModem).Text
	}
	plan := planOf(*modemTests)
	plan.HasModem, plan.OwnNumber, plan.Wait, plan.Quiet = true, bench.OperatorNumber, psaptest.Patience, 5*time.Second
	if wantVerdicts(t, judge.Run(d, plan), "", ""); t.Failed() {
		t.Log(log)
	}
}
