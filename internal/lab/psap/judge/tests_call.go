package judge

import (
	"time"

	"ivs/internal/lab/psap"
)

const (
	// voiceWait is the 20 s of 7.5.1, counted from the call's coming.
	voiceWait = 20 * time.Second
	// invitationTime is enough to recognise the invitation of a unit that begins it at once.
	invitationTime = 2500 * time.Millisecond
	// answerWait outlasts the ringing of our call.
	answerWait = time.Minute
)

func (t *trial) microphone() {
	c := t.openCall()
	if c == nil {
		return
	}
	if e, _, _ := t.find(c.at, c.At.Add(voiceWait), c.has(psap.KindVoice, psap.KindEnded)); e.Kind == psap.KindVoice {
		t.check(e.At.Sub(c.At) <= voiceWait, e.At, t.say("Sound came from the cabin %.1f s after the call; the limit is %v",
			"Звук из салона появился через %.1f с после вызова; допуск %v", seconds(c.Event, e), voiceWait))
	} else {
		t.waited(false, t.say("No sound came from the cabin within %v of the call", "Звука из салона не было в течение %v после вызова", voiceWait))
	}
	if ack, ok := t.happened(c, psap.KindAck); !ok || ack.By != psap.BySIP || ack.Text != psap.AckPositive {
		return
	}
	if e, _, invited := t.find(c.at, c.At.Add(invitationTime), c.has(psap.KindInvitation)); invited {
		t.check(false, e.At, t.say("The unit sends tones although its MSD was acknowledged", "Устройство передаёт тональные сигналы, хотя МНД подтверждён"))
	} else {
		t.waited(true, t.say("No tones follow the positive ack", "После подтверждения тональных сигналов нет"))
	}
}

func (t *trial) speaker() {
	if t.prepare(t.say("Listen to the unit's speaker.", "Слушайте динамик устройства.")) {
		if c := t.openCall(); c != nil && t.obey(psap.Order{Verb: psap.Beep, Call: c.Call}) {
			t.witness(t.say("Did you hear three beeps?", "Слышны ли три гудка?"))
		}
	}
}

func (t *trial) clearDown() {
	if t.openCall() == nil {
		return
	}
	after, wasUp := t.hangUp()
	if !wasUp {
		t.waited(false, t.say("The unit ended the call before the operator did", "Устройство завершило вызов раньше оператора"))
		return
	}
	t.note(t.station.Now(), t.say("The operator has hung up", "Оператор дал отбой"))
	t.expectNoCall(after)
}

func (t *trial) callBack() {
	c := t.anyCall()
	if c == nil {
		return
	}
	t.firstMSD(c)
	from, _ := t.hangUp()
	if !t.obey(psap.Order{Verb: psap.CallBack, Call: c.Call}) {
		return
	}
	dialling, at, _ := t.find(from, t.in(partingWait), is(psap.KindDialling))
	back := &call{Event: dialling, at: at}
	t.note(dialling.At, t.say("Call %d goes to %s", "Вызов %d направлен на %s", dialling.Call, dialling.To))
	e, _, _ := t.find(at, t.in(answerWait), back.has(psap.KindAnswered, psap.KindEnded))
	if e.Kind != psap.KindAnswered {
		t.waited(false, t.say("It is not answered: %s", "Ответа нет: %s", e.Text))
		return
	}
	t.check(true, e.At, t.say("It is answered after %.1f s", "Ответ получен через %.1f с", seconds(dialling, e)))
	t.find(at, t.in(t.Quiet), back.has(psap.KindVoice, psap.KindEnded))
	t.last = back
	t.hangUp()
	t.last = c
}

func (t *trial) noAck() {
	if t.last != nil && t.last.Bearer != psap.OverSIP {
		t.skip(t.say("The unit does not call over SIP", "Устройство вызывает не по SIP"))
		return
	}
	c := t.newCall(t.easiestKind(), psap.NoAck)
	if c == nil {
		return
	}
	if first, _ := t.firstMSD(c); first.By != psap.BySIP {
		t.skip(t.say("The call had no MSD in an INVITE", "В вызове не было МНД в запросе INVITE"))
		return
	}
	t.note(c.At, t.say("It is answered with no ack", "Ответ дан без подтверждения"))
	e, _, _ := t.find(c.at, c.At.Add(psap.TransferWait), func(e psap.Event) bool {
		return c.has(psap.KindEnded)(e) || c.has(psap.KindMSD)(e) && e.By == psap.ByInband
	})
	if e.Kind != psap.KindMSD {
		t.waited(false, t.say("No MSD came in tones within %v", "МНД не поступил тональным модемом за %v", psap.TransferWait))
	} else if t.checkArrival(e, c.Event) {
		t.checkIdentity(e, c.kind)
	}
}

func (t *trial) redial() {
	dropped := t.newCall(t.easiestKind(), psap.NoAck, psap.Deaf, psap.Drops)
	if dropped == nil {
		return
	}
	end, _, _ := t.find(dropped.at, t.in(partingWait), dropped.has(psap.KindEnded))
	if end.ByCaller || end.Kind != psap.KindEnded {
		t.waited(false, t.say("The unit ended the call before the operator did", "Устройство завершило вызов раньше оператора"))
		return
	}
	t.note(end.At, t.say("It is dropped before any acknowledgement", "Вызов оборван до подтверждения"))
	if again := t.awaitCall(dropped.at+1, dropped.kind, true); again != nil {
		t.check(true, again.At, t.say("The unit redials after %.1f s", "Устройство повторило вызов через %.1f с", seconds(end, again.Event)))
		t.expectMSD(again)
	}
}
