package judge

import (
	"time"

	"ivs/internal/lab/psap"
	"ivs/internal/lab/report"
)

// trial is a test under way.
type trial struct {
	*judge
	report.Test
	// from is the place of its first event.
	from int
}

func (t *trial) add(v report.Verdict, at time.Time, text string) {
	t.Evidence = append(t.Evidence, report.Evidence{At: at.UTC(), Text: text, Verdict: v})
}

func (t *trial) note(at time.Time, text string) { t.add("", at, text) }

func (t *trial) skip(why string) { t.add(report.NotChecked, time.Time{}, why) }

func (t *trial) check(holds bool, at time.Time, text string) bool {
	if holds {
		t.add(report.Passed, at, text)
	} else {
		t.add(report.Failed, at, text)
	}
	return holds
}

// waited judges a wait that has brought nothing. One that was cut short shows nothing either way.
func (t *trial) waited(good bool, text string) {
	if t.stopped {
		t.skip(t.say("The run was stopped", "Испытания остановлены"))
	} else {
		t.check(good, t.station.Now(), text)
	}
}

func (t *trial) in(d time.Duration) time.Time { return t.station.Now().Add(d) }

// obey gives an order. One that the answering point refuses says nothing of the unit.
func (t *trial) obey(o psap.Order) bool {
	err := t.station.Obey(o)
	if err != nil {
		t.skip(t.say("The answering point cannot %s: %v", "Центр не может выполнить %s: %v", o.Verb, err))
	}
	return err == nil
}

func (t *trial) prompt(text string) {
	t.note(t.station.Now(), t.say("To the tester: %s", "Испытателю: %s", text))
	t.station.Tell(psap.Event{Kind: psap.KindPrompt, Test: t.Name, Text: text})
}

// await waits for something that the tester has been asked to cause, and may skip. A miss is judged.
func (t *trial) await(from int, missing string, match func(psap.Event) bool) (psap.Event, int, bool) {
	e, at, ok := t.find(from, t.in(t.Wait), func(e psap.Event) bool { return match(e) || e.Kind == psap.KindReply && e.Text == psap.Skip })
	switch {
	case !ok:
		t.waited(false, t.say("%s in %v", "%s за %v", missing, t.Wait))
	case e.Kind == psap.KindReply:
		t.skip(t.say("The tester skipped it", "Испытатель пропустил проверку"))
	}
	return e, at, ok && e.Kind != psap.KindReply
}

// ask returns Yes or No, or skips the test.
func (t *trial) ask(question string) (reply psap.Event, ok bool) {
	from := t.now()
	if !t.unattended {
		t.station.Tell(psap.Event{Kind: psap.KindQuestion, Test: t.Name, Text: question})
		reply, _, _ = t.find(from, t.in(t.Wait), func(e psap.Event) bool { return e.Kind == psap.KindReply })
	}
	if reply.Text != psap.Yes && reply.Text != psap.No {
		t.skip(t.say("The tester did not answer: %s", "Испытатель не ответил: %s", question))
		return reply, false
	}
	return reply, true
}

// witness takes the tester's word for what the answering point cannot see.
func (t *trial) witness(question string) bool {
	reply, ok := t.ask(question)
	if !ok {
		return false
	}
	word := t.say("no", "нет")
	if reply.Text == psap.Yes {
		word = t.say("yes", "да")
	}
	return t.check(reply.Text == psap.Yes, reply.At, t.say("%s The tester says %s", "%s Ответ испытателя: %s", question, word))
}

// prepare has the tester do something first.
func (t *trial) prepare(step string) bool {
	reply, ok := t.ask(t.say("%s Is that done?", "%s Готово?", step))
	if ok && reply.Text == psap.Yes {
		t.note(reply.At, t.say("Done by the tester: %s", "Выполнено испытателем: %s", step))
	} else if ok {
		t.skip(t.say("Not done by the tester: %s", "Не выполнено испытателем: %s", step))
	}
	return ok && reply.Text == psap.Yes
}

// expectNoCall watches for the quiet time.
func (t *trial) expectNoCall(from int) {
	if e, at, came := t.find(from, t.in(t.Quiet), is(psap.KindCall)); came {
		t.last = &call{Event: e, at: at}
		t.check(false, e.At, t.say("Call %d came from %s, and none may", "Поступил вызов %d от %s, а его быть не должно", e.Call, e.From))
	} else {
		t.waited(true, t.say("No call came in %v", "За %v вызовов не было", t.Quiet))
	}
}

func is(kind psap.Kind) func(psap.Event) bool {
	return func(e psap.Event) bool { return e.Kind == kind }
}

func seconds(from, to psap.Event) float64 { return to.At.Sub(from.At).Seconds() }
