package judge

import (
	"strings"
	"time"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/ngecall"
	"ivs/internal/lab/operator"
	"ivs/internal/lab/psap"
)

// smsWait is ours: the standards give a network no time for an SMS.
const smsWait = time.Minute

func isSMSMSD(e psap.Event) bool { return e.Kind == psap.KindMSD && e.By == psap.BySMS }

// expectSMS judges the first MSD by SMS from a place on.
func (t *trial) expectSMS(from int, since psap.Event, limit time.Duration) (psap.Event, bool) {
	e, _, ok := t.find(from, since.At.Add(limit), isSMSMSD)
	if !ok {
		t.waited(false, t.say("No MSD came by SMS within %v", "МНД не поступил по SMS за %v", limit))
	}
	return e, ok && t.checkArrival(e, since)
}

// command sends one to the maker of a call, and expects it to be confirmed.
func (t *trial) command(c *call, command egts.Command) (sent, confirmation psap.Event, ok bool) {
	from := t.now()
	if !t.obey(psap.Order{Verb: psap.SendSMS, Call: c.Call, Command: command}) {
		return sent, confirmation, false
	}
	sent, _, _ = t.find(from, t.in(smsWait), func(e psap.Event) bool { return e.Command != 0 && e.Kind != psap.KindConfirmation })
	if sent.Kind != psap.KindSent {
		t.skip(t.say("Our own modem did not send the command. %s", "Наш модем не отправил команду. %s", sent.Text))
		return sent, confirmation, false
	}
	t.note(sent.At, t.say("Command %d is sent: %s", "Отправлена команда %d: %s", sent.Command, sent.Text))
	confirmation, _, ok = t.find(from, t.in(smsWait), func(e psap.Event) bool {
		return e.Kind == psap.KindConfirmation && e.Command == sent.Command && e.Answer.Outcome != operator.Outcomes()[egts.ConfirmInProgress]
	})
	if !ok {
		t.waited(false, t.say("It is not confirmed within %v", "Подтверждения нет в течение %v", smsWait))
		return sent, confirmation, false
	}
	outcome := confirmation.Answer.Outcome
	return sent, confirmation, t.check(outcome == operator.Outcomes()[egts.ConfirmOK], confirmation.At,
		t.say("It is confirmed after %.1f s with: %s; expected: ok", "Подтверждение через %.1f с: %s; ожидается: ok", seconds(sent, confirmation), outcome))
}

func (t *trial) smsFallback(kind ngecall.Kind) {
	c := t.newCall(kind, psap.NoAck, psap.Deaf)
	if c == nil {
		return
	}
	t.note(c.At, t.say("The answering point does not hear the tones", "Центр не принимает тональные сигналы"))
	if e, ok := t.expectSMS(c.at, c.Event, psap.TransferWait+smsWait); ok {
		t.checkIdentity(e, kind)
	}
}

func (t *trial) smsRequest() {
	c, first, m := t.message()
	if m == nil {
		return
	}
	from, _ := t.hangUp()
	if sent, _, ok := t.command(c, psap.MSDRequest(m.Identifier)); ok {
		if e, ok := t.expectSMS(from, sent, 2*smsWait); ok {
			t.checkSameAccident(first, e)
		}
	}
}

func (t *trial) fallbackNumber() {
	write, err := operator.ParseCommand("write ecall_sms_fallback_number " + t.OwnNumber)
	if err != nil {
		t.skip(t.say("It needs our own number; see --own-number", "Нужен наш номер; см. --own-number"))
		return
	}
	c, _, m := t.message()
	if m == nil {
		return
	}
	t.hangUp()
	if _, _, ok := t.command(c, write); !ok {
		return
	}
	if _, e, ok := t.command(c, egts.Command{Action: egts.ActionRead, Code: write.Code}); ok {
		t.check(strings.TrimPrefix(e.Answer.Value, "+") == strings.TrimPrefix(t.OwnNumber, "+"), e.At,
			t.say("The number reads back as %q; expected: %q", "Прочитан номер %q; ожидается: %q", e.Answer.Value, t.OwnNumber))
	}
}

func (t *trial) resend() {
	t.hangUp()
	if !t.prepare(t.say("Take the network away from the unit, press the emergency button, and wait until it gives up.",
		"Лишите устройство сети, нажмите кнопку «Экстренный вызов» и дождитесь окончания попыток.")) {
		return
	}
	from, back := t.now(), psap.Event{At: t.station.Now()}
	t.prompt(t.say("Give the network back.", "Восстановите сеть."))
	if e, _, ok := t.await(from, t.say("No stored MSD came by SMS", "Сохранённый МНД не поступил по SMS"), isSMSMSD); ok && t.checkArrival(e, back) {
		t.checkIdentity(e, ngecall.Manual)
	}
}
