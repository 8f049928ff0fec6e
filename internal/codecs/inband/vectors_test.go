package inband

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"testing"

	"ivs/internal/testkit/vectors"
)

// recording is a line of the vectors' index.
type recording struct {
	File, Direction, Kind string
	MSDHex                string `json:"msd_hex"`
	SyncStyle             string `json:"sync_style"`
	Feedback              []string
	Attempts              []struct {
		StartS float64 `json:"start_s"`
		Mode   string
	}
	DoneS  float64 `json:"ref_done_s"` // these four are the baseline's, and 0 where it failed
	PushS  float64 `json:"ref_push_s"`
	StartS float64 `json:"ref_start_s"`
	AckS   float64 `json:"ref_ack_s"`
}

func recordings(tb testing.TB, keep func(recording) bool) []recording {
	tb.Helper()
	all := slices.DeleteFunc(vectors.Lines[recording](tb, "inband/index.jsonl"), func(r recording) bool { return !keep(r) })
	if len(all) == 0 {
		tb.Fatal("no such recordings")
	}
	return all
}

func (r recording) samples(tb testing.TB) []int16 {
	tb.Helper()
	return samplesOf(vectors.Read(tb, "inband/"+r.File)[44:])
}

func samplesOf(data []byte) []int16 {
	samples := make([]int16, len(data)/2)
	for i := range samples {
		samples[i] = int16(binary.LittleEndian.Uint16(data[2*i:]))
	}
	return samples
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func wantSamples(t *testing.T, name string, got, want []int16) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d samples, want %d", name, len(got), len(want))
	}
	for i := range got {
		if got[i] != want[i] {
			t.Fatalf("%s: sample %d is %d, want %d", name, i, got[i], want[i])
		}
	}
}

func hexOfBits(bits []uint8) string {
	var s strings.Builder
	for b := range slices.Chunk(bits, 4) {
		s.WriteString(strconv.FormatUint(uint64(b[0]<<3|b[1]<<2|b[2]<<1|b[3]), 16))
	}
	return s.String()
}

func TestGeneratedTablesMatchThePublishedOnes(t *testing.T) {
	var want struct {
		Scrambler   string                             `json:"scrambler_hex"`
		Interleaver [blockBits]uint16                  `json:"interleaver"`
		RVIndex     [RedundancyVersions][rvBits]uint16 `json:"rv_index"`
		Signs       [preamblePulses]int16              `json:"preamble_signs"`
		Check       struct {
			MSD      string `json:"msd_hex"`
			CodeWord string `json:"codeword_hex"`
		}
	}
	if err := json.Unmarshal(vectors.Read(t, "../spec/inband-tables.json"), &want); err != nil {
		t.Fatal(err)
	}
	var code codeWord
	code.encode((*[MSDBytes]byte)(must(hex.DecodeString(want.Check.MSD))))
	for name, same := range map[string]bool{
		"scrambler":           hexOfBits(scrambler[:]) == want.Scrambler,
		"interleaver":         interleaver == want.Interleaver,
		"redundancy versions": rvIndex == want.RVIndex,
		"preamble":            preambleSigns == want.Signs,
		"code word":           hexOfBits(code[:]) == want.Check.CodeWord,
	} {
		if !same {
			t.Errorf("%s: not as published", name)
		}
	}
}

func parseMessage(name string) message {
	if value, ok := strings.CutPrefix(name, "HLACK:"); ok {
		return message{hlAck: true, value: uint8(must(strconv.Atoi(value)))}
	}
	return message{code: feedbackCode(slices.Index([]string{"START", "NACK", "ACK", "PUSH"}, name))}
}

// feedbackSignal draws messages by name; any other name, such as "-", is 400 ms of silence.
func feedbackSignal(plain bool, names ...string) []int16 {
	sender := newFeedbackSender(plain)
	samples := make([]int16, len(names)*messageSamples)
	for i, name := range names {
		for frame := range messageFrames {
			if m := parseMessage(name); m.code <= codePush {
				sender.draw((*Frame)(samples[i*messageSamples+frame*FrameSamples:]), m, frame)
			}
		}
	}
	return samples
}

func TestTransmittersMatchTheRecordings(t *testing.T) {
	for _, r := range recordings(t, func(r recording) bool { return r.Kind == "tx" }) {
		var got []int16
		if r.MSDHex != "" {
			got = must(Transmit(must(hex.DecodeString(r.MSDHex)), must(ParseMode(r.Attempts[0].Mode)), RedundancyVersions))
		} else {
			got = feedbackSignal(r.SyncStyle == "plain", r.Feedback...)
		}
		if r.Direction == "downlink" {
			got = append(got, make([]int16, 2*FrameSamples)...)
		}
		wantSamples(t, r.File, got, r.samples(t))
	}
}

const timeSlackS = 1e-6

func TestUplinkRecordingsDecodeNoLaterThanTheBaseline(t *testing.T) {
	skipIfShort(t)
	var ours, baseline, compared float64
	all := recordings(t, func(r recording) bool { return r.Direction == "uplink" && r.MSDHex != "" })
	for _, r := range all {
		got, err := FindMSD(r.samples(t))
		if err != nil || hex.EncodeToString(got.MSD[:]) != r.MSDHex {
			t.Errorf("%s: got %x, %v", r.File, got.MSD, err)
			continue
		}
		t.Logf("%-40s %5.2f s, baseline %5.2f s", r.File, got.Done.Seconds(), r.DoneS)
		if r.DoneS == 0 {
			continue
		}
		if got.Done.Seconds() > r.DoneS+timeSlackS {
			t.Errorf("%s: done at %v, the baseline at %.2f s", r.File, got.Done, r.DoneS)
		}
		tone := r.Attempts[0].StartS
		ours, baseline, compared = ours+got.Done.Seconds()-tone, baseline+r.DoneS-tone, compared+1
	}
	t.Logf("%d recordings; first tone to MSD on the %.0f that the baseline decodes: %.3f s against %.3f s, ratio %.3f",
		len(all), compared, ours/compared, baseline/compared, ours/baseline)
}

func TestDownlinkRecordingsAreReadNoLaterThanTheBaseline(t *testing.T) {
	var ours, baseline [3]float64
	for _, r := range recordings(t, func(r recording) bool { return r.Direction == "downlink" }) {
		m := NewIVS(IVSConfig{})
		if err := m.SetMSD([]byte{1}); err != nil {
			t.Fatal(err)
		}
		var at [3]float64
		var value uint8
		var out Frame
		for done, frame := range framesOf(r.samples(t)) {
			ev := m.Process(frame, &out)
			for i, happened := range []bool{ev.AttemptStarted, ev.LinkAck, ev.HLAck} {
				if happened && at[i] == 0 {
					at[i] = done.Seconds()
				}
			}
			value |= ev.HLAckValue
		}
		want := [3]float64{r.StartS, r.AckS, r.DoneS}
		t.Logf("%-40s START, ACK, HL-ACK at %.2f s, baseline %.2f s", r.File, at, want)
		for i, name := range []string{"START", "ACK", "HL-ACK"} {
			if want[i] == 0 {
				continue
			}
			if at[i] == 0 || at[i] > want[i]+timeSlackS {
				t.Errorf("%s: %s at %.2f s, the baseline at %.2f s", r.File, name, at[i], want[i])
			}
			ours[i], baseline[i] = ours[i]+at[i], baseline[i]+want[i]
		}
		last := r.Feedback[len(r.Feedback)-1]
		sent := parseMessage(last)
		repeated := sent.hlAck && r.Feedback[len(r.Feedback)-2] == last
		if repeated != (at[2] != 0) || repeated && value != sent.value {
			t.Errorf("%s: HL-ACK %d at %.2f s, but the last message is %s", r.File, value, at[2], last)
		}
		if found, err := FindHLAck(r.samples(t)); (err == nil) != repeated || found.Value != value || found.Done.Seconds() != at[2] {
			t.Errorf("%s: FindHLAck gives %+v, %v", r.File, found, err)
		}
	}
	t.Logf("sums of the times: %.2f s, baseline %.2f s", ours, baseline)
}

func TestPushRecordingsAreHeardNoLaterThanTheBaseline(t *testing.T) {
	for _, r := range recordings(t, func(r recording) bool { return r.PushS > 0 }) {
		m := NewPSAP(PSAPConfig{})
		var pushS float64
		var msd string
		var out Frame
		for done, frame := range framesOf(r.samples(t)) {
			ev := m.Process(frame, &out)
			if ev.PushHeard {
				pushS = done.Seconds()
			}
			if ev.MSD != nil {
				msd = hex.EncodeToString(ev.MSD[:])
			}
		}
		if pushS == 0 || pushS > r.PushS+timeSlackS || msd != r.MSDHex {
			t.Errorf("%s: push at %.2f s, the baseline at %.2f s; MSD %s", r.File, pushS, r.PushS, msd)
		}
	}
}
