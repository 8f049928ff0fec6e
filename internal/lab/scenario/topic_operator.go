package scenario

import (
	"ivs/internal/codecs/at"
	"ivs/internal/codecs/egts"
)

var operatorTopic = topic{
	title: "The operator",
	events: []term[action]{
		plain("operator answers", "As at first: takes each call, acknowledges its MSD, and talks until told to hang up.", func(r *run) {
			o := r.Operator
			o.Busy, o.Ignores, o.DeafToTones, o.WithholdsAck, o.ClearsDown = false, false, false, false, false
		}),
		plain("operator is busy", "Refuses calls.", func(r *run) { r.Operator.Busy = true }),
		plain("operator is away", "Lets calls ring.", func(r *run) { r.Operator.Ignores = true }),
		plain("operator is deaf", "Asks for the MSD for 25 s, and never hears it.", func(r *run) { r.Operator.DeafToTones = true }),
		plain("operator withholds ack", "Sends no AL-ACK.", func(r *run) { r.Operator.WithholdsAck = true }),
		plain("operator clears down", "Answers an MSD with the AL-ACK that ends the call.", func(r *run) { r.Operator.ClearsDown = true }),
		plain("operator hangs up", "Clears the call normally.", func(r *run) { r.Operator.HangUp() }),
		plain("operator pulls msd", "Asks for a fresh one with the in-band modem.", func(r *run) { r.Operator.Pull() }),
		plain("operator calls back", "Rings the unit for 30 s.", func(r *run) { r.Operator.CallBack() }),
		plain("operator requests msd", "By SMS.", func(r *run) { r.Operator.RequestMSD() }),
		choose("operator requests call", "By SMS.", named[bool]{"automatic": true, "manual": false},
			func(r *run, automatic bool) { r.Operator.RequestCall(automatic) }),
		{"operator writes from", "NUMBER", "The sender of later requests.", func(w *words) action {
			number := w.next("a number")
			if err := at.CheckNumber(number); err != nil {
				w.failf("%w", err)
			}
			return do(func(r *run) { r.Operator.SMSFrom = number })
		}},
		{"operator uses code", "CODE", "The authorisation code of later requests.", func(w *words) action {
			code := w.next("a code")
			return do(func(r *run) { r.Operator.AuthCode = code })
		}},
	},
	subjects: []term[check]{
		confirmations("confirmations", "Requests that the unit has confirmed as done.", true),
		confirmations("refusals", "Requests that it has answered in any other way.", false),
		count("reports", "Self-test reports received.", func(r *run) int { return len(r.Operator.Reports) }),
	},
}

func confirmations(name, help string, done bool) term[check] {
	return count(name, help, func(r *run) int {
		return howMany(r.Operator.Confirmations, func(c egts.CommandData) bool { return (c.Confirmation == egts.ConfirmOK) == done })
	})
}
