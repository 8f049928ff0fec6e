package bench_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/modem"
	"ivs/internal/codecs/sms"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

const first, second, third = "00101", "00102", "00103"

// modemRig is the modem actor alone on the bench.
type modemRig struct {
	*bench.World
	status *pb.CallStatus
	inbox  []*pb.SmsReceived
	rings  int
	// others holds all else that the actor has sent to its peers and the log.
	others []actors.Message
}

func startModem(t *testing.T, w *bench.World, settings *pb.Settings) *modemRig {
	t.Helper()
	r := &modemRig{World: w}
	take := func(_ actors.Address, msg actors.Message) {
		switch m := msg.(type) {
		case *pb.PortData:
			w.Modem.Write(m.GetData())
		case *pb.CallStatus:
			r.status = m
		case *pb.SmsReceived:
			r.inbox = append(r.inbox, m)
		case *pb.IncomingCall:
			r.rings++
		default:
			r.others = append(r.others, m)
		}
	}
	ports := map[actors.Address]actors.Port{actors.Audio: func(actors.Address, actors.Message) {}}
	for _, a := range []actors.Address{actors.ATPort, actors.Call, actors.Commands, actors.FollowUp, actors.Outbox, actors.Health, actors.Log} {
		ports[a] = take
	}
	var err error
	w.Unit, err = actors.Start(actors.Options{
		Scheduler: w.Sim, Ports: ports, Settings: settings, Actors: []actors.Spec{{Address: actors.Modem, New: modem.New}},
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(w.Unit.Stop)
	w.Sim.Run(time.Second)
	return r
}

func (r *modemRig) tell(msg actors.Message) { r.Unit.Send(actors.Call, actors.Modem, msg) }

func carriers(behaviours ...bench.Behaviour) (all []bench.Carrier) {
	for i, b := range behaviours {
		all = append(all, bench.Carrier{Code: []string{first, second, third}[i], Behaviour: b})
	}
	return all
}

func TestEmergencyCallFindsANetwork(t *testing.T) {
	const accepts, rejects, silent = bench.Accepts, bench.Rejects, bench.StaysSilent
	black := &pb.Settings{EcallBlackList: []string{first}}
	white := &pb.Settings{UseGprsWhiteList: true, GprsWhiteList: []string{second}}
	for name, c := range map[string]struct {
		carriers         []bench.Carrier
		settings         *pb.Settings
		noSIM, scanHangs bool
		carrier          string // empty if the call fails
		plain            bool
		withinS          int
	}{
		"accepted":              {carriers: carriers(accepts, accepts), carrier: first, withinS: 5},
		"refused":               {carriers: carriers(rejects, accepts), carrier: second, withinS: 10},
		"unconfirmed":           {carriers: carriers(silent, silent, accepts), carrier: third, withinS: 28},
		"refused by all":        {carriers: carriers(rejects, rejects), carrier: first, plain: true, withinS: 12},
		"nothing in sight":      {withinS: 15},
		"the scan hangs":        {carriers: carriers(rejects), scanHangs: true, carrier: first, plain: true, withinS: 30},
		"no SIM":                {carriers: carriers(accepts), noSIM: true, carrier: first, plain: true, withinS: 3},
		"black list":            {carriers: carriers(accepts, accepts), settings: black, carrier: second, withinS: 10},
		"black list, refused":   {carriers: carriers(accepts, rejects), settings: black, carrier: second, plain: true, withinS: 10},
		"only the black list":   {carriers: carriers(accepts), settings: black, withinS: 6},
		"white list":            {carriers: carriers(accepts, accepts), settings: white, carrier: second, withinS: 10},
		"white list, refused":   {carriers: carriers(accepts, rejects), settings: white, carrier: first, withinS: 12},
		"white list, scan hung": {carriers: carriers(accepts, accepts), settings: white, scanHangs: true, carrier: first, withinS: 15},
	} {
		for _, radioOff := range []bool{false, true} {
			w := bench.NewWorld(1)
			w.Modem.NoSIM, w.Modem.ScanHangs = c.noSIM, c.scanHangs
			w.Network.SetCarriers(c.carriers)
			r := startModem(t, w, c.settings)
			if radioOff {
				r.tell(&pb.RadioDemand{})
				w.Sim.Run(time.Minute)
				if w.Modem.RadioOn() {
					t.Errorf("%s: the radio stays on", name)
				}
			}
			r.tell(&pb.Dial{CallId: 1, Kind: pb.Dial_KIND_AUTOMATIC})
			w.Sim.Run(time.Duration(c.withinS) * time.Second)
			if c.carrier == "" {
				if r.status.GetState() != pb.CallStatus_STATE_FAILED {
					t.Errorf("%s, radio off %v: %v", name, radioOff, r.status)
				}
			} else if r.status.GetState() != pb.CallStatus_STATE_CONNECTED {
				t.Errorf("%s, radio off %v: %v", name, radioOff, r.status)
			} else if call := w.Network.Calls[0]; call.Carrier != c.carrier || call.Registered == c.plain || (call.Category == bench.CategoryNone) != c.plain {
				t.Errorf("%s, radio off %v: %+v", name, radioOff, call)
			}
		}
	}
}

func TestBackgroundSearchMovesToTheWhiteList(t *testing.T) {
	r := startModem(t, bench.NewWorld(1), &pb.Settings{UseGprsWhiteList: true, GprsWhiteList: []string{second}})
	r.Sim.Run(time.Minute)
	r.Network.SetCarriers(carriers(bench.Accepts, bench.Accepts))
	r.Sim.Run(30 * time.Minute)
	if r.Network.RegisteredOn() != second {
		t.Errorf("on %q", r.Network.RegisteredOn())
	}
	r.Network.SetCarriers(carriers(bench.Accepts))
	r.Sim.Run(5 * time.Second)
	if r.Network.RegisteredOn() != first {
		t.Errorf("after losing it, on %q", r.Network.RegisteredOn())
	}
}

func TestMessagesWaitForRegistrationAndRoom(t *testing.T) {
	r := startModem(t, bench.NewWorld(1), nil)
	r.tell(&pb.RadioDemand{})
	r.Sim.Run(5 * time.Second)
	for range 25 {
		r.Operator.RequestMSD()
	}
	r.Sim.Run(time.Minute)
	if len(r.inbox) > 0 {
		t.Fatal("received with the radio off")
	}
	r.tell(&pb.SendSms{Id: 1, Number: "112", Data: []byte{1}})
	r.Sim.Run(time.Minute)
	if len(r.inbox) != 25 || r.Modem.StoredSMS() > 0 || len(r.Network.SMSTries) != 1 || r.Modem.RadioOn() {
		t.Fatalf("%d received, %d stored, sent at %v, radio on %v", len(r.inbox), r.Modem.StoredSMS(), r.Network.SMSTries, r.Modem.RadioOn())
	}
	var m sms.Message
	if err := m.Unmarshal(r.inbox[0].GetPdu()); err != nil || m.Address != bench.OperatorNumber {
		t.Errorf("from %q: %v", m.Address, err)
	}
}

func TestCallBackLastsAnHour(t *testing.T) {
	r := startModem(t, bench.NewWorld(1), nil)
	r.Operator.CallBack()
	r.Sim.Run(10 * time.Second)
	r.tell(&pb.Dial{CallId: 1, Kind: pb.Dial_KIND_ANSWER})
	r.Sim.Run(time.Hour)
	r.tell(&pb.SendDtmf{Digit: "1"})
	r.Sim.Run(time.Second)
	r.tell(&pb.HangUp{})
	r.Sim.Run(time.Second)
	if c := r.Network.Calls[0]; r.rings != 1 || !c.Incoming || c.DTMF != "1" || c.ToneLength != time.Second || !c.EndedByUnit || c.EndedAt-c.AnsweredAt < time.Hour {
		t.Errorf("%d rings, %+v", r.rings, c)
	}
}
