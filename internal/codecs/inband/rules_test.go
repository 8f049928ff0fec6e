package inband

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// script expands "START*3 ACK" into the names of messages.
func script(s string) (names []string) {
	for _, word := range strings.Fields(s) {
		name, count, repeated := strings.Cut(word, "*")
		n := 1
		if repeated {
			must(fmt.Sscan(count, &n))
		}
		names = append(names, slices.Repeat([]string{name}, n)...)
	}
	return names
}

// playToIVS returns an armed IVS's events, each with the number of the message during which it came, and its output.
func playToIVS(t *testing.T, downlink []int16) (events string, uplink []int16) {
	t.Helper()
	m := NewIVS(IVSConfig{})
	if err := m.SetMSD([]byte{1}); err != nil {
		t.Fatal(err)
	}
	var log []string
	for _, frame := range framesOf(downlink) {
		ev := m.Process(frame, frame)
		for i, happened := range []bool{ev.AttemptStarted, ev.LinkAck, ev.HLAck, ev.LockLost} {
			if name := []string{ev.Mode.String(), "ack", fmt.Sprint("hlack", ev.HLAckValue), "lost"}[i]; happened {
				log = append(log, fmt.Sprint(len(uplink)/messageSamples+1, ":", name))
			}
		}
		uplink = append(uplink, frame[:]...)
	}
	return strings.Join(log, " "), uplink
}

func TestIVSRules(t *testing.T) {
	for _, c := range []struct{ rule, downlink, want string }{
		{"two preambles are no lock", "START*2 -*8", ""},
		{"a lock may skip messages", "START - START - START", "5:fast"},
		{"answers before a START are ignored", "NACK*2 ACK*3 HLACK:1*3 START", "9:fast"},
		{"the fourth START restarts, then every third", "START*13", "3:fast 7:fast 10:fast 13:fast"},
		{"three STARTs after a NACK, in a row or not", "START*5 NACK START NACK START*2", "3:fast 10:fast"},
		{"nine NACKs stay fast", "START*3 NACK*9 START*3", "3:fast 15:fast"},
		{"ten NACKs over two attempts turn robust", "START*3 NACK*5 START*3 NACK*5 START*7", "3:fast 11:fast 19:robust 23:robust"},
		{"the NACKs outlast the lock", "START*3 NACK*10 -*8 START*3", "3:fast 20:lost 24:robust"},
		{"an ACK clears the NACKs", "START*3 NACK*10 ACK*2 START*3", "3:fast 15:ack 18:fast"},
		{"ACKs count only in a row", "START*3 ACK NACK ACK START ACK*4", "3:fast 9:ack"},
		{"an HL-ACK needs no ACK, and is reported once", "START*3 HLACK:9*5", "3:fast 5:hlack9"},
		{"two link messages clear the HL-ACK's count", "START*3 HLACK:2 NACK*2 HLACK:2 NACK HLACK:2", "3:fast 9:hlack2"},
		{"a lock is regained in time", "START*3 -*5 ACK*3", "3:fast 11:ack"},
		{"silence after the end is no loss", "START*3 ACK*2 -*10", "3:fast 5:ack"},
		{"push messages ask for nothing", "PUSH*12", ""},
	} {
		downlink := feedbackSignal(false, script(c.downlink)...)
		for _, line := range []string{"upright", "inverted"} {
			if got, _ := playToIVS(t, downlink); got != c.want {
				t.Errorf("%s (%s): got %q, want %q", c.rule, line, got, c.want)
			}
			for i := range downlink {
				downlink[i] = -downlink[i]
			}
		}
	}
}

func TestUnreliableStartsCountFromTheSeventh(t *testing.T) {
	downlink, rival := feedbackSignal(false, script("START*9")...), feedbackSignal(false, script("NACK*9")...)
	for i := range downlink {
		if i%messageSamples >= syncSamples {
			downlink[i] += rival[i] / 5 * 4
		}
	}
	if got, _ := playToIVS(t, downlink); got != "9:fast" {
		t.Errorf("got %q", got)
	}
}

func TestLockFollowsAShift(t *testing.T) {
	for _, shift := range []int{-maxLockShiftSamples, -7, 5, maxLockShiftSamples} {
		head, tail := feedbackSignal(false, script("START*3")...), feedbackSignal(false, script("ACK*2")...)
		downlink := slices.Concat(head, make([]int16, max(0, shift)), tail[max(0, -shift):])
		if got, _ := playToIVS(t, downlink); !strings.HasSuffix(got, ":ack") {
			t.Errorf("shift %d: got %q", shift, got)
		}
	}
}

func TestEachAttemptIsDelayedFurther(t *testing.T) {
	_, uplink := playToIVS(t, feedbackSignal(false, script("START*13")...))
	want := must(Transmit([]byte{1}, Fast, 1))[:8000]
	for i, message := range []int{3, 7, 10} {
		at := message*messageSamples - 2*FrameSamples + []int{0, 87, 14}[i]
		wantSamples(t, fmt.Sprint("attempt ", i), uplink[at:at+len(want)], want)
	}
}

func TestPushStopsAfterFiveMessages(t *testing.T) {
	m := NewIVS(IVSConfig{})
	m.Push()
	var uplink []int16
	for range 6 * messageFrames {
		var frame Frame
		m.Process(&frame, &frame)
		uplink = append(uplink, frame[:]...)
	}
	wantSamples(t, "push", uplink, feedbackSignal(false, script("PUSH*5 -")...))
}

func TestPSAPMessages(t *testing.T) {
	attempt := must(Transmit([]byte{1}, Fast, 1))
	for want, signal := range map[string][]int16{
		"START*4 NACK*2 ACK*5 HLACK:6*5 -": attempt,
		"START*4 NACK*4 START*2":           attempt[:syncSamples], // four fragments fail
	} {
		wantDownlink := feedbackSignal(false, script(want)...)
		uplink := make([]int16, len(wantDownlink))
		copy(uplink[3*messageSamples:], signal)
		m := NewPSAP(PSAPConfig{})
		m.Pull()
		var downlink []int16
		for _, frame := range framesOf(uplink) {
			if m.Process(frame, frame).MSD != nil {
				m.SendHLAck(6)
			}
			downlink = append(downlink, frame[:]...)
		}
		wantSamples(t, want, downlink, wantDownlink)
	}
}

func TestBadArguments(t *testing.T) {
	for want, err := range map[string]error{
		"empty":     NewIVS(IVSConfig{}).SetMSD(nil),
		"141 bytes": NewIVS(IVSConfig{}).SetMSD(make([]byte, MSDBytes+1)),
		"Mode(2)":   errorOf(Transmit([]byte{1}, 2, 1)),
		"1 to 64":   errorOf(Transmit([]byte{1}, Fast, 65)),
		`"slow"`:    errorOf(ParseMode("slow")),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }
