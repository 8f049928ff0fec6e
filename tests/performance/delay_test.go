package performance_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/internal/peripherals/control"
	"ivs/internal/peripherals/prompts"
)

// The operator and the occupant speak in turns, and the first round is for settling.
const (
	turnFrames, speechFrames = 100, 85
	talkFrames               = 12 * turnFrames
	// A stall comes after the first round, and the figures then count from recoveredFrames.
	stallAfter, recoveredFrames = 2 * turnFrames * lineFrameTime, 6 * turnFrames
)

type voiceCall struct {
	dialect bench.Dialect
	cardPPM float64
	stall   time.Duration // of the daemon
}

// TestVoiceDelay measures Л.2 on the real daemon, aplay and arecord, between the modem's audio port and a simulated card.
func TestVoiceDelay(t *testing.T) {
	figures(t)
	built := filepath.Join(t.TempDir(), "ivs")
	build := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-o", built, "ivs/cmd/ivs")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	t.Run("fast card", func(t *testing.T) { voiceCall{bench.Standard, 200, 0}.measure(t, built) })
	t.Run("slow card", func(t *testing.T) { voiceCall{bench.Standard, -200, 0}.measure(t, built) })
	t.Run("after a stall", func(t *testing.T) { voiceCall{bench.Standard, 0, 300 * time.Millisecond}.measure(t, built) })
	t.Run("quectel", func(t *testing.T) { voiceCall{bench.Quectel, 0, 0}.measure(t, built) })
}

// turns is the unit's prompts as one side of the talk, roughened so that no two pitch periods are alike.
func turns(dice *rand.Rand, language string, firstTurn int, dbfs float64) []int16 {
	var speech []int16
	for _, p := range prompts.All() {
		if clip := prompts.Builtin().Clip(p, language); len(clip) > 2*prompts.RateHz {
			speech = append(speech, clip...)
		}
	}
	gain, sound := math.Pow(10, dbfs/20)*32768/math.Sqrt(meanSquare(speech)), make([]int16, talkFrames*lineFrame)
	for turn := firstTurn; turn < talkFrames/turnFrames; turn += 2 {
		for i := range speechFrames * lineFrame {
			at := turn*turnFrames*lineFrame + i
			sound[at] = int16(gain * float64(speech[at%len(speech)]) * (0.6 + 0.8*dice.Float64()))
		}
	}
	return sound
}

func meanSquare(sound []int16) float64 { return product(sound, sound) / float64(len(sound)) }

func product(a, b []int16) (sum float64) {
	for i := range a {
		sum += float64(a[i]) * float64(b[i])
	}
	return sum
}

// locate finds a frame within the first half second of a sound.
func locate(frame, sound []int16) (at int, found bool) {
	best, own := 0.0, product(frame, frame)
	for i := range min(len(sound)-len(frame), 4000) {
		if likeness := product(frame, sound[i:]) / math.Sqrt(own*product(sound[i:i+len(frame)], sound[i:])+1); likeness > best {
			at, best = i, likeness
		}
	}
	return at, best > 0.9
}

// conversation is the record of one.
type conversation struct {
	card               *cardFile
	operator, occupant []int16
	began              time.Duration
	downAt, upAt       []time.Duration
	up                 []int16
}

func (c voiceCall) measure(t *testing.T, built string) {
	seed := rand.Uint64()
	t.Log("seed", seed)
	dice, r := rand.New(rand.NewPCG(seed, 0)), newUnitRig(t, built, "")
	r.config = strings.Replace(r.config, fmt.Sprintf("%q", bench.Standard), fmt.Sprintf("%q", c.dialect), 1)
	r.Do(func(w *bench.World) { w.Modem.Dialect, w.Operator.TalkTime = c.dialect, 0 })
	talk := conversation{card: r.plugCard(dice, c.cardPPM), operator: turns(dice, "ru", 0, -22), occupant: turns(dice, "en", 1, -26)}
	line := r.tapLine()
	pid, stop := r.start()
	r.pressSOS()
	r.await("voice", func() bool { return strings.Contains(r.output("run"), "phase=voice") })

	talk.began = monotonic() + time.Duration(dice.Int64N(int64(lineFrameTime)))
	for i, s := range talk.occupant {
		talk.card.room[talk.card.sampleAt(talk.began)+i] += s
	}
	first, block := 2*turnFrames, 1
	if c.dialect == bench.Quectel {
		block = 2
	}
	if c.stall > 0 {
		first = recoveredFrames
		time.AfterFunc(stallAfter, func() {
			_ = syscall.Kill(pid, syscall.SIGSTOP)
			time.Sleep(c.stall)
			_ = syscall.Kill(pid, syscall.SIGCONT)
		})
	}
	settled := make(chan int64, 1)
	time.AfterFunc(time.Duration(first)*lineFrameTime, func() { settled <- talk.card.underruns.Load() + talk.card.overruns.Load() })
	usedBefore, stolenBefore := r.processorTime(pid), r.stolenTime()
	downAt, err := line.play(talk.operator, talk.began, block)
	r.must(err)
	breaks := talk.card.underruns.Load() + talk.card.overruns.Load() - <-settled
	if c.stall > 0 && talk.card.underruns.Load() == 0 {
		t.Error("the card did not notice the stall")
	}
	percent := func(d time.Duration) float64 { return 100 * float64(d) / float64(talkFrames*lineFrameTime) }
	t.Logf("the daemon took %.1f %% of a core, and a hypervisor %.1f %%", percent(r.processorTime(pid)-usedBefore), percent(r.stolenTime()-stolenBefore))
	stop()
	line.mu.Lock()
	defer line.mu.Unlock()
	talk.downAt, talk.up, talk.upAt = downAt, line.up, line.upAt

	report(t, "underruns and overruns", fmt.Sprint(breaks), "none", breaks == 0)
	loss := talk.echoLossDB(first)
	report(t, "echo loss on the whole path (Л.11)", fmt.Sprintf("%.1f dB in the worst turn", loss), "at least 46 dB", loss >= 46)
	talk.reportDelays(t, first, c.dialect != bench.Quectel)
}

// stolenTime is how long this machine's host has kept its cores from running. With much of it, the figures are the host's.
func (r *unitRig) stolenTime() time.Duration {
	r.t.Helper()
	text, err := os.ReadFile("/proc/stat")
	r.must(err)
	ticks, err := strconv.ParseInt(strings.Fields(string(text))[8], 10, 64)
	r.must(err)
	return time.Duration(ticks) * 10 * time.Millisecond
}

func (r *unitRig) pressSOS() {
	r.t.Helper()
	r.awaitStatus("the network", func(s control.Status) bool { return s.Network.State == "registered" })
	conn, err := net.Dial("unix", r.Path(live.ControlSocket))
	r.must(err)
	r.t.Cleanup(func() { _ = conn.Close() })
	r.must(json.NewEncoder(conn).Encode(control.Request{Version: 1, Command: control.PressSOS}))
}

// spokenFrames are those from first on that are loud enough to be found again.
func spokenFrames(sound []int16, first int) (frames []int) {
	for n := first; n < talkFrames; n++ {
		if meanSquare(sound[n*lineFrame:][:lineFrame]) > 500*500 {
			frames = append(frames, n)
		}
	}
	return frames
}

// receiving is from each frame's bytes on the port to the playing of its first sample.
func (c *conversation) receiving(frames []int) (delays []time.Duration) {
	for _, n := range frames {
		from := c.card.sampleAt(c.downAt[n])
		if at, found := locate(c.operator[n*lineFrame:][:lineFrame], c.card.played[from:]); found {
			delays = append(delays, c.card.timeOf(from+at)-c.downAt[n])
		}
	}
	return delays
}

// sending is from the hearing of a frame's first sample to that frame on the port, and to the turn in which a module would
// take it that takes one frame in each 20 ms and never makes up for a missed one.
func (c *conversation) sending(frames []int) (toPort, toTurn []time.Duration) {
	turnAt, turn := make([]time.Duration, len(c.upAt)), c.began
	for i, at := range c.upAt {
		for turn += lineFrameTime; turn < at; {
			turn += lineFrameTime
		}
		turnAt[i] = turn
	}
	for _, n := range frames {
		heard := c.card.sampleAt(c.began) + n*lineFrame
		from, _ := slices.BinarySearch(c.upAt, c.card.timeOf(heard))
		if at, found := locate(c.occupant[n*lineFrame:][:lineFrame], c.up[from*lineFrame:]); found {
			i, began := from+at/lineFrame, c.card.timeOf(heard-at%lineFrame)
			toPort, toTurn = append(toPort, c.upAt[i]-began), append(toTurn, turnAt[i]-began)
		}
	}
	return toPort, toTurn
}

func (c *conversation) echoLossDB(first int) float64 {
	const frames = turnFrames - 1 // A fast card brings the occupant's turn a few milliseconds early, and that is no echo.
	worst := math.Inf(1)
	for n := first; n < talkFrames; n += 2 * turnFrames {
		from, _ := slices.BinarySearch(c.upAt, c.downAt[n])
		to, _ := slices.BinarySearch(c.upAt, c.downAt[n+frames])
		spoken, returned := c.operator[n*lineFrame:][:frames*lineFrame], c.up[from*lineFrame:to*lineFrame]
		worst = min(worst, 10*math.Log10(meanSquare(spoken)/meanSquare(returned)))
	}
	return worst
}

func (c *conversation) reportDelays(t *testing.T, first int, canMeet bool) {
	down, up := spokenFrames(c.operator, first), spokenFrames(c.occupant, first)
	receiving := c.receiving(down)
	sending, toTurn := c.sending(up)
	if len(receiving) == 0 || len(sending) == 0 {
		t.Fatalf("%d frames were played and %d sent", len(receiving), len(sending))
	}
	report(t, "frames of speech found again", fmt.Sprintf("%d of %d received, %d of %d sent", len(receiving), len(down), len(sending), len(up)),
		"98 %", 100*len(receiving) >= 98*len(down) && 100*len(sending) >= 98*len(up))
	for _, row := range []struct {
		name  string
		parts [][]time.Duration
		limit time.Duration // 0 if it is only told
	}{
		{"receiving (Л.2.1)", [][]time.Duration{receiving}, 50 * time.Millisecond},
		{"sending (Л.2.2)", [][]time.Duration{sending}, 50 * time.Millisecond},
		{"both ways (Л.2.3)", [][]time.Duration{receiving, sending}, 70 * time.Millisecond},
		{"sending, up to the line's turn", [][]time.Duration{toTurn}, 0},
		{"both ways, up to the line's turn", [][]time.Duration{receiving, toTurn}, 0},
	} {
		var median, high time.Duration
		for _, part := range row.parts {
			median, high = median+durationAt(50, part), high+durationAt(99, part)
		}
		if measured := fmt.Sprintf("median %v, 99th percentile %v", median, high); canMeet && row.limit > 0 {
			report(t, row.name, measured, fmt.Sprint("at most ", row.limit), high <= row.limit)
		} else {
			t.Logf("       %s: %s", row.name, measured)
		}
	}
}
