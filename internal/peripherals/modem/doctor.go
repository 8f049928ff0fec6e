package modem

import (
	"bytes"
	"context"
	"regexp"
	"time"

	"ivs/internal/peripherals"
	"ivs/internal/peripherals/hook"
	"ivs/internal/peripherals/serialport"
	pb "ivs/proto/ivspb"
)

const answerTime = 3 * time.Second

var finalResult = regexp.MustCompile(`(?m)^(OK|ERROR|\+CME ERROR:.*)\r`)

// Doctor asks the modem for the state of its SIM, which changes nothing, and looks for the hooks' programs.
func (d *Driver) Doctor(ctx context.Context, settings *pb.Settings) []peripherals.Finding {
	findings := []peripherals.Finding{d.examineAT(ctx)}
	if d.HasAudio() {
		_, f := serialport.Examine(ctx, "modem.audio_port", d.audioPath, d.baud, "", 0, func([]byte) bool { return true })
		findings = append(findings, f)
	} else if !settings.GetModemAudio() {
		findings = append(findings, peripherals.Finding{
			Verdict: peripherals.Doubt, Text: "there is no call audio on the host, so the MSD goes by SMS",
			Fix: "Set modem.audio_port if the modem has one.",
		})
	}
	if len(d.resetCommand) == 0 {
		findings = append(findings, peripherals.Finding{
			Verdict: peripherals.Doubt, Text: "a hung modem cannot be reset",
			Fix: "Set modem.reset_command to a program that cycles the modem's power.",
		})
	}
	keys := []string{"modem.reset_command", "modem.data_up_command", "modem.data_down_command"}
	for i, argv := range [][]string{d.resetCommand, d.dataUpCommand, d.dataDownCommand} {
		if len(argv) > 0 {
			findings = append(findings, hook.Find(keys[i], argv))
		}
	}
	return append(findings, d.examineProfileHook(settings)...)
}

func (d *Driver) examineAT(ctx context.Context) peripherals.Finding {
	heard, f := serialport.Examine(ctx, "modem.at_port", d.atPath, d.baud, "AT+CPIN?\r", answerTime, finalResult.Match)
	switch {
	case f.Verdict != peripherals.Good:
	case !finalResult.Match(heard):
		f.Verdict, f.Text = peripherals.Problem, "no modem answers on "+d.atPath
		f.Fix = "Check modem.baud, and that this is the AT port: on most USB modems it is interface 2."
	case bytes.Contains(heard, []byte("READY")):
		f.Text = "the modem on " + d.atPath + " answers, and its SIM is ready"
	default:
		f.Verdict, f.Text = peripherals.Doubt, "the modem on "+d.atPath+" answers, but its SIM is absent or locked"
		f.Fix = "Insert a SIM that needs no PIN. Without one, test calls and SMS fail."
	}
	return f
}
