package modem

import (
	"context"
	"fmt"
	"strings"

	"ivs/internal/codecs/at"
	"ivs/internal/codecs/profile"
	"ivs/internal/codecs/qmi"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/hook"
	"ivs/internal/peripherals/serialport"
	pb "ivs/proto/ivspb"
)

const silenceAdvice = "Check modem.baud and modem.rts_cts, and that this is the AT port: on most USB modems it is interface 2."

// Doctor asks the modem for the state of its SIM and for its ways to set the eCall flag, which changes nothing, and
// looks for the hooks' programs.
func (d *Driver) Doctor(ctx context.Context, settings *pb.Settings) []peripherals.Finding {
	findings := d.examineAT(ctx, settings)
	switch {
	case d.audioPath != "":
		_, f := serialport.Examine(ctx, "modem.audio_port", d.audioPath, d.baud, "", 0, func([]byte) bool { return true })
		findings = append(findings, f)
	case d.card.configured():
		player, recorder := d.card.programs(settings)
		findings = append(findings, hook.Find("the player of modem.audio_device", player), hook.Find("the recorder of modem.audio_device", recorder))
	case !settings.GetModemAudio():
		findings = append(findings, peripherals.Finding{
			Verdict: peripherals.Doubt, Text: "there is no call audio on the host, so the MSD goes by SMS",
			Fix: "Set modem.audio_port or modem.audio_device if the modem has one.",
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

func (d *Driver) examineAT(ctx context.Context, settings *pb.Settings) (findings []peripherals.Finding) {
	err := converse(ctx, d.atPath, d.baud, d.flowControl, func(c *conversation) {
		f := peripherals.Finding{Verdict: peripherals.Good, Text: "the modem on " + d.atPath + " answers, and its SIM is ready"}
		switch sim := c.ask("AT+CPIN?", answerTime); {
		case sim.final.Result == 0:
			findings = []peripherals.Finding{{Verdict: peripherals.Problem, Text: "no modem answers on " + d.atPath, Fix: silenceAdvice}}
			return
		case strings.Contains(sim.text(), "READY") && !strings.Contains(sim.text(), "NOT READY"):
		case sim.final.Busy() || strings.Contains(sim.text(), "NOT READY"):
			f.Verdict, f.Text = peripherals.Doubt, "the modem on "+d.atPath+" answers, but its SIM is still busy"
			f.Fix = "Run the doctor again in a moment."
		case settings.GetSimPin() != "" && (strings.Contains(sim.text(), "SIM PIN") || sim.final.Code == at.CMEPINRequired):
			f.Verdict, f.Text = peripherals.Doubt, "the modem on "+d.atPath+" answers, and its SIM is locked; sim_pin has not been tried"
		default:
			f.Verdict, f.Text = peripherals.Problem, "the modem on "+d.atPath+" answers, but its SIM is absent or locked"
			f.Fix = "Insert a SIM, or set sim_pin. Until then the unit shows a fault, and test calls and SMS fail."
		}
		findings = append([]peripherals.Finding{f}, d.examineFlag(ctx, settings, func(command string) answer { return c.ask(command, answerTime) })...)
	})
	if err != nil {
		return []peripherals.Finding{serialport.Unopened("modem.at_port", err)}
	}
	return findings
}

// examineFlag goes through the routes as a call would, up to the first that the module does not refuse.
func (d *Driver) examineFlag(ctx context.Context, settings *pb.Settings, ask func(command string) answer) (findings []peripherals.Finding) {
	p := settings.Modem()
	for _, route := range settings.FlagRoutes() {
		var refusal string
		query := p.Query(route)
		if route == profile.ByQMI {
			refusal = d.tryQMI(ctx)
		} else if query != "" && ask(query).refused() {
			refusal = "the modem refuses " + query
		}
		if refusal == "" {
			return append(findings, FlagFinding(route, p.Means(route), ""))
		}
		findings = append(findings, peripherals.Finding{
			Verdict: peripherals.Doubt, Text: fmt.Sprintf("the eCall flag's route %q is not expected to work: %s", route, refusal),
		})
	}
	return append(findings, FlagFinding(profile.Unflagged, "", ""))
}

// FlagFinding judges the route by which an emergency call is expected to get its flag. The warning may be empty.
func FlagFinding(route profile.Route, means, warning string) peripherals.Finding {
	f := peripherals.Finding{Verdict: peripherals.Good, Text: fmt.Sprintf("the eCall flag is set by the route %q: %s", route, means)}
	switch {
	case route == profile.Unflagged:
		f.Verdict, f.Text = peripherals.Doubt, "an emergency call would go unflagged, as a plain call to 112"
		f.Fix = "The network may then route it to a centre that takes no MSD. See modem_flag_routes, or use a module that has eCall."
	case route.Unproven():
		f.Verdict, f.Text = peripherals.Doubt, f.Text+", which is unproven on the air"
		f.Fix = "Only a network tester can show that the flag goes out."
	}
	if warning != "" {
		f.Text += " (" + warning + ")"
	}
	return f
}

// tryQMI takes a client of the voice service and gives it back, or says why it cannot.
func (d *Driver) tryQMI(ctx context.Context) (refusal string) {
	refusal = d.qmiPath + " does not answer"
	err := converse(ctx, d.qmiPath, serialport.NoLine, false, func(c *conversation) {
		ask := func(request qmi.Message) (response qmi.Message, answered bool) {
			c.port.Write(request.Append(nil))
			c.listen(answerTime, func(data []byte) bool {
				for _, m := range qmi.Split(data) {
					if m.Answers(request) {
						response, answered = m, true
					}
				}
				return answered
			})
			return response, answered
		}
		response, answered := ask(qmi.Allocate(1, qmi.Voice))
		if client, err := response.Allocated(qmi.Voice); err == nil {
			refusal = ""
			ask(qmi.Release(2, qmi.Voice, client))
		} else if answered {
			refusal = "the module has no QMI voice service: " + err.Error()
		}
	})
	if err != nil {
		return err.Error()
	}
	return refusal
}
