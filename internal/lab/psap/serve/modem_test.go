package serve

import (
	"testing"
	"time"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/profile"
	"ivs/internal/daemon"
	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/internal/lab/psap"
	"ivs/internal/lab/psap/psaptest"
)

func benchModem(t *testing.T, dialect bench.Dialect) (*live.Bench, *Modem, error) {
	t.Helper()
	b, err := live.Start(live.Options{Dir: t.TempDir(), Dialect: dialect})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	config, err := daemon.Load("psap.toml", []byte(b.Config("")))
	if err != nil {
		t.Fatal(err)
	}
	m, err := ModemOf(config)
	return b, m, err
}

// farVehicle takes the place of the bench's operator on the line, as a vehicle with an MSD.
func farVehicle(w *bench.World) (alAcks <-chan uint8) {
	modem, acks := inband.NewIVS(inband.IVSConfig{}), make(chan uint8, 8)
	_ = modem.SetMSD(exampleMSD())
	var tones inband.Frame
	w.Operator.TalkTime = 0
	w.Network.UplinkChannel = func(f *[inband.FrameSamples]int16) {
		if events := modem.Process((*inband.Frame)(f), &tones); events.HLAck {
			acks <- events.HLAckValue
		}
	}
	w.Network.DownlinkChannel = func(f *[inband.FrameSamples]int16) { *f = tones }
	return acks
}

func modemCall(dialect bench.Dialect) func(*testing.T) {
	return func(t *testing.T) {
		b, modem, err := benchModem(t, dialect)
		if refused := err != nil; refused != profile.Named(string(dialect)).HasInband() {
			t.Fatalf("only a module with its own in-band modem is of no use; %v", err)
		} else if refused {
			return
		}
		p := start(t, Options{Modem: modem})
		for state := ""; state != "registered"; {
			state = p.await(psap.KindModem).Text
		}
		var alAcks <-chan uint8
		b.Do(func(w *bench.World) {
			alAcks = farVehicle(w)
			w.Operator.CallBack()
		})
		if call, e := p.await(psap.KindCall), p.wantMSD(psap.ByInband, 1); call.From != bench.OperatorNumber || e.Hex != example || psaptest.Await(t, alAcks) != 0 {
			t.Error("want the example from the bench's number")
		}
		b.Do(func(w *bench.World) {
			w.Operator.HangUp()
			packet, _ := egts.AppendMSDPacket(nil, 1, 1, exampleMSD())
			_ = w.Operator.SendPacket(packet)
		})
		if end, e := p.await(psap.KindEnded), p.wantMSD(psap.BySMS, 1); !end.ByCaller || e.Hex != example {
			t.Error("want the end, and the example by SMS")
		}
		p.order("sms read gprs_apn")
		p.await(psap.KindSent)
		for _, line := range []string{"dial 112", "sms 112 read gprs_apn", "dial +999000;+CFUN=0", "dial ATH"} {
			if p.try(line) == nil {
				t.Errorf("%s is obeyed", line)
			}
		}
		p.await(psap.KindAnswered)
		p.order("call-back")
		p.await(psap.KindAnswered)
		p.order("hang-up")
		for up, began := true, time.Now(); up && time.Since(began) < psaptest.Patience; time.Sleep(20 * time.Millisecond) {
			b.Do(func(w *bench.World) { up = w.Network.InCall() })
		}
		b.Do(func(w *bench.World) {
			calls := w.Network.Calls
			if len(calls) != 2 || calls[1].Number != bench.OperatorNumber || calls[1].Category != bench.CategoryNone || !calls[1].EndedByUnit || len(w.Operator.Reports) != 1 {
				t.Errorf("%d calls, the last %+v; %d commands", len(calls), calls[len(calls)-1], len(w.Operator.Reports))
			}
		})
	}
}

func TestModems(t *testing.T) {
	t.Parallel()
	tests := map[string]func(*testing.T){}
	for _, dialect := range bench.Dialects() {
		tests[string(dialect)] = modemCall(dialect)
	}
	psaptest.SideBySide(t, tests)
}
