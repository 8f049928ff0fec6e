package tests

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"ivs/actors"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

// moments after a crash fall in dialling, the transfer and its acknowledgement. These tests use the real store, and ask
// that the occupants be heard; package chaos tries the moments between.
var moments = []time.Duration{0, 3900 * time.Millisecond, 7800 * time.Millisecond}

func TestAnySeedDeliversInbandInOneCall(t *testing.T) {
	for seed := range uint64(3) {
		r := newRig(t, seed)
		r.boot()
		r.crash()
		r.wantHelped()
		r.wantReplay()
		calls, got := r.Network.Calls, r.Operator.Received
		if len(calls) != 1 || calls[0].Category != bench.CategoryAutomatic || len(got) != 1 || got[0].By != bench.ByInband {
			t.Errorf("seed %d: %d calls, received %v", seed, len(calls), got)
		}
	}
}

func TestAnEmergencySurvivesTheProcess(t *testing.T) {
	for _, modemToo := range []bool{false, true} {
		for _, after := range moments {
			t.Run(fmt.Sprintf("modem too %v, after %v", modemToo, after), func(t *testing.T) {
				r := newRig(t, 1)
				r.boot()
				r.crash()
				r.Sim.Run(after)
				r.StopUnit()
				if modemToo {
					r.Modem.Restart()
				}
				r.Sim.Run(time.Second)
				r.boot()
				r.wantHelped()
				if got := r.Operator.Received[0].Message; !got.Position.Known() || got.TimestampUnixS == 0 {
					t.Errorf("the stored MSD was not the one sent: %v", got.Describe())
				}
			})
		}
	}
}

func TestTheStoreCannotHoldUpTheCall(t *testing.T) {
	for name, spoil := range map[string]func(*rig){
		"stalled": func(r *rig) { r.Unit.Stall(actors.Store, time.Minute) },
		"broken":  func(r *rig) { r.disk.broken = true; r.Sim.After(time.Minute, func() { r.disk.broken = false }) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, 1)
			r.Network.BreaksTones = true
			r.boot()
			spoil(r)
			r.crash()
			endOfCrash := r.Sim.Now()
			r.wantHelped()
			if dialled, got := r.Network.Calls[0].DialledAt, r.Operator.Received; dialled > endOfCrash+250*time.Millisecond ||
				len(got) != 1 || got[0].At > endOfCrash+15*time.Second {
				t.Errorf("crash over at %v, dialled at %v, received %v", endOfCrash, dialled, got)
			}
		})
	}
}

func TestTroubleInMidCall(t *testing.T) {
	for name, trouble := range map[string]func(*rig){
		"the call drops":     func(r *rig) { r.Network.DropCall() },
		"the modem restarts": func(r *rig) { r.Modem.Restart() },
		"the modem hangs": func(r *rig) {
			r.Modem.Hung = true
			r.Sim.After(20*time.Second, r.Modem.Restart)
		},
		"a tunnel": func(r *rig) {
			r.Network.SetCoverage(false)
			r.Sim.After(2*time.Minute, func() { r.Network.SetCoverage(true) })
		},
		"garbage on the AT port": func(r *rig) {
			random := rand.NewChaCha8([32]byte{})
			for i := range 200 {
				junk := make([]byte, 64)
				_, _ = random.Read(junk)
				r.Sim.After(time.Duration(i)*33*time.Millisecond, func() { r.Modem.Emit(junk) })
			}
		},
	} {
		for _, after := range moments {
			t.Run(fmt.Sprint(name, " after ", after), func(t *testing.T) {
				r := newRig(t, 1)
				r.boot()
				r.crash()
				r.Sim.Run(after)
				trouble(r)
				r.wantHelped()
				r.wantReplay()
			})
		}
	}
}

func TestOperatorPullsAFreshMSDAndClearsDown(t *testing.T) {
	r := newRig(t, 1)
	r.Operator.TalkTime = 0
	r.boot()
	r.crash()
	r.Sim.Run(15 * time.Second)
	r.Operator.ClearsDown = true
	r.Operator.Pull()
	r.wantHelped()
	got := r.Operator.Received
	if len(got) != 2 || got[1].Message.Identifier != 2 || got[1].Message.TimestampUnixS != got[0].Message.TimestampUnixS || len(r.Network.Calls) != 1 {
		t.Errorf("%d calls, received %v", len(r.Network.Calls), got)
	}
}

func TestTestUnitNeverReaches112(t *testing.T) {
	r := newRig(t, 1)
	r.options.Settings.Calls, r.options.Settings.EcallTestNumber = pb.Calls_CALLS_TEST, "+99900"
	r.Network.BreaksTones = true
	r.boot()
	r.crash()
	r.wantHelped()
	if call, got := r.Network.Calls[0], r.Operator.Received[0]; call.Number != "+99900" || call.Category != bench.CategoryNone || got.Number != "+99900" || !got.Message.Test {
		t.Errorf("call %+v, received %+v", call, got)
	}
}

func TestAFullOutboxKeepsTheNewestHundredAndSendsThemNewestFirst(t *testing.T) {
	r := newRig(t, 1)
	r.options.Settings.EcallAutoDialAttempts = 1
	r.options.Settings.EraToEmergencyCallAutoTransition = 1000
	r.Network.SetCoverage(false)
	r.boot()
	var crashedAt []time.Duration
	for range 103 {
		r.crash()
		crashedAt = append(crashedAt, r.Sim.Now())
		r.Sim.Run(time.Minute)
	}
	r.boot()
	r.Network.SetCoverage(true)
	r.Sim.Run(10 * time.Minute)
	if len(r.Operator.Received) != 100 || len(r.stored().GetMsds()) != 0 {
		t.Fatalf("%d received, %d left", len(r.Operator.Received), len(r.stored().GetMsds()))
	}
	for i, got := range r.Operator.Received {
		want := time.Date(2026, time.June, 1, 0, 0, 0, 0, time.UTC).Add(crashedAt[102-i])
		if off := want.Unix() - int64(got.Message.TimestampUnixS); off < 0 || off > 1 {
			t.Fatalf("MSD %d is %d s off", i, off)
		}
	}
}
