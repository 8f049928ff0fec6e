package performance_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"ivs/internal/codecs/wav"
	"ivs/internal/dsp/handsfree"
	"ivs/internal/dsp/handsfree/handsfreetest"
	"ivs/internal/testkit/vectors"
)

// The talkers of Debian's asterisk-core-sounds-en-wav and -ru-wav.
const english, russian = "en_US_f_Allison", "ru_RU_f_IvrvoiceRU"

func readTrack(t *testing.T, path string) handsfreetest.Track {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	samples, err := wav.Decode(data, handsfree.RateHz)
	if err != nil {
		t.Fatal(path, err)
	}
	return handsfreetest.FromPCM(samples)
}

// recordedSpeech is some minutes of a talker's prompts. The constants were fitted on others, those named vm-*.
func recordedSpeech(t *testing.T, talker string) (speech handsfreetest.Track) {
	for _, path := range vectors.Installed(t, "/usr/share/asterisk/sounds/"+talker+"/conf-*.wav") {
		speech = append(speech, readTrack(t, path)...)
	}
	return speech
}

// TestRecordedEcho reports apart on every third recording, on which no constant may be fitted.
func TestRecordedEcho(t *testing.T) {
	type pair struct{ Mic, Speaker string }
	var echoes []handsfreetest.Echo
	for _, p := range vectors.Lines[pair](t, "echo/index.jsonl") {
		echoes = append(echoes, handsfreetest.Echo{
			Heard: readTrack(t, vectors.Path(t, "echo/"+p.Mic)), Played: readTrack(t, vectors.Path(t, "echo/"+p.Speaker)),
		})
	}
	compareEcho(t, echoes, 3)
}

// TestSimulatedEcho has recorded speech in simulated cabins.
func TestSimulatedEcho(t *testing.T) {
	figures(t)
	operator := recordedSpeech(t, russian)
	var echoes []handsfreetest.Echo
	for i := range *voiceCabins {
		dice := rand.New(rand.NewPCG(*voiceSeed, i))
		lab := handsfreetest.New(dice, handsfreetest.RandomCabin(dice, i%2 == 1))
		lab.Operator = operator
		echoes = append(echoes, lab.Echo(10))
	}
	compareEcho(t, echoes, 0)
}

// sender is one processor's sending path.
type sender struct {
	name string
	send func(handsfreetest.Echo) handsfreetest.Track
}

func ourSender(name string, automaticGain bool) sender {
	return sender{name, func(e handsfreetest.Echo) handsfreetest.Track {
		return handsfreetest.FromPCM(handsfree.New(automaticGain).SendRecording(e.Heard.PCM(), e.Played.PCM()))
	}}
}

func (p peer) sender(t *testing.T) sender {
	return sender{p.name, func(e handsfreetest.Echo) handsfreetest.Track {
		sent, _ := p.run(t, e.Heard, e.Played)
		return sent
	}}
}

// comparison is one set of echoes under one condition.
type comparison struct {
	condition    string
	echoes       []handsfreetest.Echo
	heldOutEvery int // 0 if none is
	peers        []sender
}

func (c comparison) heldOut(i int) bool { return c.heldOutEvery > 0 && (i+1)%c.heldOutEvery == 0 }

func compareEcho(t *testing.T, echoes []handsfreetest.Echo, heldOutEvery int) {
	peers := []sender{buildSpeex(t).sender(t), buildWebRTC(t).sender(t)}
	talkers := []handsfreetest.Track{recordedSpeech(t, english), recordedSpeech(t, russian)}
	for i, condition := range []struct {
		name              string
		clipped, driftPPM float64
		leastDB           float64
	}{
		{"as it is", 0, 0, 38}, {"1 % clipped", 0.01, 0, 35}, {"10 % clipped", 0.1, 0, 25}, {"+100 ppm", 0, 100, 35}, {"-100 ppm", 0, -100, 35},
	} {
		c := comparison{condition: condition.name, heldOutEvery: heldOutEvery, peers: peers}
		for _, e := range echoes {
			if condition.clipped > 0 {
				e = e.Clipped(condition.clipped)
			}
			if condition.driftPPM != 0 {
				e = e.Drifted(condition.driftPPM)
			}
			c.echoes = append(c.echoes, e)
		}
		c.echoLoss(t, condition.leastDB)
		dice := rand.New(rand.NewPCG(*voiceSeed, uint64(i)))
		speech := func() handsfreetest.Track {
			talker := talkers[dice.IntN(len(talkers))]
			return talker[dice.IntN(len(talker)-len(echoes[0].Heard)):]
		}
		for _, voice := range []struct {
			name              string
			dbfs, mostPercent float64
		}{{"ordinary", -26, 2}, {"faint", -44, 10}} {
			c.doubleTalk(t, voice.name+" voice cut, from the start", voice.mostPercent, func(e handsfreetest.Echo) handsfreetest.DoubleTalk {
				return e.With(speech(), voice.dbfs, 0)
			})
			c.doubleTalk(t, voice.name+" voice cut, every other second", voice.mostPercent, func(e handsfreetest.Echo) handsfreetest.DoubleTalk {
				return e.Interrupted(speech(), voice.dbfs)
			})
		}
	}
}

func (c comparison) echoLoss(t *testing.T, leastDB float64) {
	measure := func(s sender) (median float64, text string) {
		var all, heldOut []float64
		for i, e := range c.echoes {
			all = append(all, e.LossDB(s.send(e)))
			if c.heldOut(i) {
				heldOut = append(heldOut, all[i])
			}
		}
		text = fmt.Sprintf("%s %.1f dB, least %.1f", s.name, middle(all), slices.Min(all))
		if heldOut != nil {
			text += fmt.Sprintf(", held out %.1f", middle(heldOut))
		}
		return middle(all), text
	}
	ours, text := measure(ourSender("ours", false))
	met := ours >= leastDB
	for _, p := range c.peers {
		theirs, theirText := measure(p)
		text, met = text+"; "+theirText, met && ours > theirs
	}
	target := fmt.Sprintf("at least %v dB", leastDB)
	report(t, c.condition+": median echo loss", text, target+", and ahead of both", met)
	withGain, text := measure(ourSender("ours", true))
	report(t, c.condition+": the same with gain control", text, target, withGain >= leastDB)
}

func middle(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

// doubleTalk counts over the frames of all echoes together. The peers are measured only with -figures.
func (c comparison) doubleTalk(t *testing.T, name string, mostPercent float64, add func(handsfreetest.Echo) handsfreetest.DoubleTalk) {
	var talks []handsfreetest.DoubleTalk
	for _, e := range c.echoes {
		talks = append(talks, add(e))
	}
	measure := func(s sender) (percent float64, text string) {
		var cut, frames, heldOutCut, heldOutFrames int
		for i, talk := range talks {
			lost, spoken := talk.Cut(s.send(talk.Echo))
			cut, frames = cut+lost, frames+spoken
			if c.heldOut(i) {
				heldOutCut, heldOutFrames = heldOutCut+lost, heldOutFrames+spoken
			}
		}
		percent = 100 * float64(cut) / float64(frames)
		text = fmt.Sprintf("%s %.1f %%", s.name, percent)
		if heldOutFrames > 0 {
			text += fmt.Sprintf(", held out %.1f", 100*float64(heldOutCut)/float64(heldOutFrames))
		}
		return percent, text
	}
	ours, text := measure(ourSender("ours", false))
	if *wantFigures {
		for _, p := range c.peers {
			_, theirText := measure(p)
			text += "; " + theirText
		}
	}
	report(t, c.condition+": "+name, text, fmt.Sprintf("at most %v %%", mostPercent), ours <= mostPercent)
}
