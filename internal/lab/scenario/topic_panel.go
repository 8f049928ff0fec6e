package scenario

import (
	"fmt"
	"time"

	pb "ivs/proto/ivspb"
)

const (
	pressTime = 500 * time.Millisecond
	// releaseTime follows each press, so that the next is not taken for a bounce.
	releaseTime = 100 * time.Millisecond
	// questionWait is how long the tester waits for each question.
	questionWait = time.Minute

	sosButton, serviceButton = pb.InputChanged_LINE_SOS_BUTTON, pb.InputChanged_LINE_SERVICE_BUTTON
)

var (
	buttons     = named[pb.InputChanged_Line]{"sos": sosButton, "service": serviceButton, "dispatcher": pb.InputChanged_LINE_DISPATCHER_BUTTON}
	indications = enumNames[pb.Indication](pb.Indication_value, "INDICATION_")
	promptNames = enumNames[pb.Prompt](pb.Prompt_value, "PROMPT_")
)

// questions are those of the guided test, with the button that says all is well and the one that does not.
var questions = []struct {
	name      string
	prompt    pb.Prompt
	good, bad pb.InputChanged_Line
}{
	{"speaker", pb.Prompt_PROMPT_TEST_SPEAKER, sosButton, serviceButton},
	{"microphone", pb.Prompt_PROMPT_TEST_MICROPHONE, sosButton, serviceButton},
	{"button", pb.Prompt_PROMPT_TEST_BUTTON, serviceButton, sosButton},
	{"indicator", pb.Prompt_PROMPT_TEST_INDICATOR, sosButton, serviceButton},
}

var panelTopic = topic{
	title: "The panel",
	events: []term[action]{
		{"press", buttons.usage() + " [for TIME]", "Takes that time, by default 500 ms, and 100 ms more.", readPress},
		choose("hold", "The button goes down, and stays.", buttons, func(r *run, b pb.InputChanged_Line) { r.Wiring.Set(b, true) }),
		choose("release", "It comes up.", buttons, func(r *run, b pb.InputChanged_Line) { r.Wiring.Set(b, false) }),
		choose("crash line", "The vehicle's crash signal is latched, or released.", named[bool]{"active": true, "idle": false},
			func(r *run, on bool) { r.Wiring.Set(pb.InputChanged_LINE_CRASH_SIGNAL, on) }),
		{"tester answers", "[failing speaker|microphone|button|indicator]", "Waits for each question of Test mode, and answers it.", readTester},
		choose("microphone", "A dead one records silence in Test mode.", named[bool]{"works": false, "dead": true},
			func(r *run, dead bool) { r.Announcer.DeadMicrophone = dead }),
		choose("announcer", "The device that plays prompts.", hangs, func(r *run, hung bool) { r.Announcer.Hung = hung }),
	},
	subjects: []term[check]{
		state("indicator", "What it shows now.", indications.words(), func(r *run) string { return indications.nameOf(r.Wiring.Indication()) }),
		list("shown", "It has changed to these since the mark, in this order, perhaps among others.", indications.words(),
			func(r *run) []string { return r.shown }, inOrder),
		list("said", "These prompts have begun since the mark, in this order, perhaps among others.", promptNames.words(), said, inOrder),
		state("saying", "The prompt that is playing.", append(promptNames.words(), none),
			func(r *run) string { return promptNames.nameOf(r.Announcer.Playing()) }),
		label("language", "CODE", "That of the last prompt.", func(r *run) string { return last(r.Announcer.Said).Language }),
		pin("pin ecall", "ECALL_MODE_PIN.", pb.OutputChanged_LINE_ECALL_MODE),
		pin("pin garage", "GARAGE_MODE_PIN.", pb.OutputChanged_LINE_GARAGE_MODE),
		pin("pin mute", "The vehicle's radio is muted.", pb.OutputChanged_LINE_RADIO_MUTE),
		pin("pin gnss-off", "The receiver's power is cut.", pb.OutputChanged_LINE_GNSS_OFF),
		pin("pin suspend", "The board may suspend.", pb.OutputChanged_LINE_MAY_SUSPEND),
		pin("pin charge", "The backup battery may charge.", pb.OutputChanged_LINE_CHARGE),
	},
}

// last returns the zero value for an empty list.
func last[T any](items []T) (item T) {
	if len(items) > 0 {
		item = items[len(items)-1]
	}
	return item
}

func pin(name, help string, line pb.OutputChanged_Line) term[check] {
	return flag(name, help, onOff, func(r *run) bool { return r.Wiring.Pin(line) })
}

func said(r *run) (names []string) {
	for _, u := range r.Announcer.Said[r.saidFrom:] {
		names = append(names, promptNames.nameOf(u.Prompt))
	}
	return names
}

func readPress(w *words) action {
	button, length := buttons.read(w), pressTime
	if w.more() {
		w.oneOf("for")
		length = w.duration()
	}
	w.takes += length + releaseTime
	return do(func(r *run) { press(r, button, length) })
}

func press(r *run, button pb.InputChanged_Line, length time.Duration) {
	r.Wiring.Pulse(button, length)
	r.Sim.Run(length + releaseTime)
}

func readTester(w *words) action {
	var names []string
	for _, q := range questions {
		names = append(names, q.name)
		w.takes += questionWait + pressTime + releaseTime
	}
	failing := ""
	if w.more() {
		w.oneOf("failing")
		failing = w.oneOf(names...)
	}
	return func(r *run) error {
		for _, q := range questions {
			if !r.Sim.RunUntil(questionWait, func() bool { return r.Announcer.Playing() == q.prompt }) {
				return fmt.Errorf("no question about the %s in %v", q.name, questionWait)
			}
			if q.name == failing {
				q.good = q.bad
			}
			press(r, q.good, pressTime)
		}
		return nil
	}
}
