package modem

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"ivs/internal/codecs/at"
	"ivs/internal/codecs/dialogue"
	"ivs/internal/codecs/profile"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

const (
	probeTime = 5 * time.Second
	// settleTime is for the answer to an escape, and lateTime for one that has missed its limit.
	settleTime, lateTime = 200 * time.Millisecond, time.Second
	// maxSilences in a row end the probe.
	maxSilences = 3
)

// questions only read. AT+CECALL=? is not among them, since a module may take anything after that sign for a dial.
var questions = []string{
	"ATI", "AT+CGMI", "AT+CGMM", "AT+CGMR", "AT+CGSN", "AT+CPIN?", "AT+CIMI", "AT+CFUN?", "AT+CSQ", "AT+CSCS=?",
	"AT+CREG?", "AT+CEREG?", "AT+CIREG?", "AT+COPS?", "AT+CLCC", "AT+CEER", "AT+VTS=?", "AT+IFC?",
	"AT+CMGF=?", "AT+CNMI=?", "AT+CNMI?", "AT+CPMS=?", "AT+CPMS?", "AT+CSCA?",
}

// Probed is what a module has told of itself, with its identities masked.
type Probed struct {
	Manufacturer string `json:"manufacturer"`
	Model        string `json:"model"`
	Revision     string `json:"revision"`
	// Suggested is the built-in profile that fits best, and Configured the profile in use.
	Suggested  string                `json:"suggested_profile"`
	Configured string                `json:"configured_profile"`
	Findings   []peripherals.Finding `json:"findings"`
	Commands   []ProbedCommand       `json:"commands"`
	// Dialogue is the same for [dialogue.Format].
	Dialogue []dialogue.Exchange `json:"-"`
}

// ProbedCommand is one question.
type ProbedCommand struct {
	Command   string `json:"command"`
	Supported bool   `json:"supported"`
	// Reply ends with the result, if one came; ReplyMs is when its last line did.
	Reply   []string `json:"reply"`
	ReplyMs int64    `json:"reply_ms"`
}

// answers are those of a probe, in order.
type answers []answer

func (all answers) to(command string) answer {
	if i := slices.IndexFunc(all, func(a answer) bool { return a.Command == command }); i >= 0 {
		return all[i]
	}
	return answer{}
}

// Probe asks the module what it supports. It sets nothing, and never dials. With scan it also times a scan for
// networks, which may take minutes. An error may come with what was heard until then.
func (d *Driver) Probe(ctx context.Context, settings *pb.Settings, scan bool) (Probed, error) {
	own := settings.Modem()
	all, err := d.askAll(ctx, commandsFor(own, scan), own.Limits.Scan)
	p := Probed{
		Manufacturer: all.value("AT+CGMI"), Model: all.value("AT+CGMM"), Revision: all.value("AT+CGMR"),
		Suggested: all.suggestion(), Configured: own.Name,
	}
	for _, a := range all {
		c := ProbedCommand{Command: a.Command, Supported: a.accepted(), Reply: []string{}}
		for _, line := range a.Lines {
			c.Reply, c.ReplyMs = append(c.Reply, line.Text), line.After.Milliseconds()
		}
		p.Commands, p.Dialogue = append(p.Commands, c), append(p.Dialogue, a.Exchange)
	}
	if err == nil {
		p.Findings = append(all.findings(own), d.examineFlag(ctx, settings, all.to)...)
	}
	return p, err
}

func commandsFor(own *profile.Profile, scan bool) []string {
	all := slices.Clone(questions)
	profiles := []*profile.Profile{own}
	for _, name := range profile.Names() {
		profiles = append(profiles, profile.Named(name))
	}
	for _, p := range profiles {
		for _, command := range slices.Concat(testForms(p), []string{p.Query(profile.ByCommand), p.Query(profile.ByStoredCategory)}) {
			if command != "" && !slices.Contains(all, command) {
				all = append(all, command)
			}
		}
	}
	if scan {
		all = append(all, scanCommand)
	}
	return all
}

const scanCommand = "AT+COPS=?"

// testForms are those of the settings that a profile needs. A command that takes no value might act on its test form.
func testForms(p *profile.Profile) (forms []string) {
	a := p.Audio
	for _, command := range slices.Concat(p.Commands.Stored, p.Commands.SetUp, p.Commands.BeforeDial, a.SetUp, a.BeforeCall, []string{a.On}) {
		if form := at.TestForm(command); form != "" && !slices.Contains(forms, form) {
			forms = append(forms, form)
		}
	}
	return forms
}

func (d *Driver) askAll(ctx context.Context, commands []string, scanLimit time.Duration) (all answers, err error) {
	silences := 0
	discard := func([]byte) bool { return false }
	err = converse(ctx, d.atPath, d.baud, d.flowControl, func(c *conversation) {
		c.port.Write([]byte{at.Escape}) // It may be at an SMS prompt.
		c.listen(settleTime, discard)
		if c.ask("AT", answerTime).final.Result == 0 && c.ask("ATV1", answerTime).final.Result == 0 { // It may answer in digits.
			silences = maxSilences
		}
		for i := 0; i < len(commands) && silences < maxSilences; i++ {
			limit := probeTime
			if commands[i] == scanCommand {
				limit = scanLimit
			}
			a := c.ask(commands[i], limit)
			for i := range a.Lines {
				a.Lines[i].Text = dialogue.Mask(a.Lines[i].Text)
			}
			if all = append(all, a); a.final.Result != 0 {
				silences = 0
				continue
			}
			silences++
			c.port.Write([]byte{at.Escape})
			c.listen(lateTime, discard)
		}
	})
	if err == nil && silences == maxSilences {
		err = fmt.Errorf("no modem answers on %s. %s", d.atPath, silenceAdvice)
	}
	return all, err
}

// value is the first line of an answer that has more than its result, without the command's name.
func (all answers) value(command string) string {
	a := all.to(command)
	if !a.accepted() || len(a.Lines) < 2 {
		return ""
	}
	return strings.Trim(strings.TrimPrefix(a.Lines[0].Text, command[len("AT"):]+":"), ` "`)
}

// suggestion goes by the module's name, and otherwise by the commands that it describes. A bare OK proves little.
func (all answers) suggestion() string {
	said := strings.ToUpper(all.to("ATI").text() + all.to("AT+CGMI").text() + all.to("AT+CGMM").text())
	best, most := profile.Standard, 0
	for _, name := range profile.Names() {
		p, points := profile.Named(name), 0
		if slices.ContainsFunc(p.Models, func(word string) bool { return strings.Contains(said, strings.ToUpper(word)) }) {
			points = len(all)
		}
		for _, form := range testForms(p) {
			if all.value(form) != "" {
				points++
			}
		}
		if points > most {
			best, most = name, points
		}
	}
	return best
}

func (all answers) findings(own *profile.Profile) (found []peripherals.Finding) {
	doubt := func(holds bool, text, fix string) {
		if holds {
			found = append(found, peripherals.Finding{Verdict: peripherals.Doubt, Text: text, Fix: fix})
		}
	}
	for _, form := range testForms(own) {
		doubt(all.to(form).refused(), fmt.Sprintf("the profile %s uses a command of which the module refuses %s", own.Name, form),
			"Choose another profile, or extend this one in a file of your own.")
	}
	doubt(!strings.Contains(all.to("AT+CPIN?").text(), "READY"), "the SIM is absent, locked or busy, which spoils many answers", "Probe again with a SIM that is ready.")
	doubt(all.to("AT+CLCC").refused(), "the module does not list its calls, by which the unit follows them", "Check that its firmware has voice calls.")
	doubt(all.to("AT+CNMI=?").refused(), "the module may not report a new SMS; the unit then polls for it", "")
	return found
}
