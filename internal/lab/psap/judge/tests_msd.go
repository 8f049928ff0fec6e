package judge

import (
	"math"
	"time"

	"ivs/internal/base/geo"
	"ivs/internal/codecs/msd"
	"ivs/internal/codecs/ngecall"
	"ivs/internal/lab/psap"
)

const (
	// The first two are those of Regulation (EU) 2017/79, annex II; the third is ours.
	placeToleranceM     = 150
	timeTolerance       = time.Minute
	headingToleranceDeg = 15
)

func (t *trial) firstCall(kind ngecall.Kind) {
	c := t.newCall(kind)
	if c == nil {
		return
	}
	if c.Service != "" {
		t.check(c.Service == kind || c.Service == ngecall.Test && t.MarkedAsTest, c.At,
			t.say("The URN says: %s; expected: %s", "Вид вызова по URN: %s; ожидается: %s", t.kindName(c.Service), t.kindName(kind)))
	}
	e, ok := t.expectMSD(c)
	if ok {
		t.checkIdentifier(e, 1)
	}
	if e.By == psap.BySIP { // The GOST's test is of tones.
		t.Basis = "RFC 8147 6"
	}
}

func (t *trial) checkIdentifier(e psap.Event, want uint8) {
	id := e.Message.Identifier
	t.check(id == want, e.At, t.say("Message identifier: %d; expected: %d", "Идентификатор сообщения: %d; ожидается: %d", id, want))
}

func (t *trial) invite() {
	c := t.anyCall()
	if c == nil {
		return
	}
	if e, _ := t.firstMSD(c); e.By != psap.BySIP && len(c.Flaws) == 0 {
		t.skip(t.say("The call had no MSD in an INVITE", "В вызове не было МНД в запросе INVITE"))
		return
	}
	t.checkFlaws(c.Event)
	// 3GPP makes a test call to an ordinary URI.
	t.check(c.Service != "" || t.MarkedAsTest, c.At, t.say("It is addressed to %s; expected: a service URN of eCall", "Адресат: %s; ожидается URN службы eCall", c.To))
}

func (t *trial) checkFlaws(e psap.Event) {
	if len(e.Flaws) == 0 {
		t.check(true, e.At, t.say("Its headers and parts follow RFC 8147", "Заголовки и части соответствуют RFC 8147"))
	}
	for _, flaw := range e.Flaws {
		t.check(false, e.At, t.say("It departs from RFC 8147: %s", "Отступление от RFC 8147: %s", flaw))
	}
}

func (t *trial) time() {
	if c, e, m := t.message(); m != nil {
		stamp := time.Unix(int64(m.TimestampUnixS), 0).UTC()
		off := c.At.Sub(stamp).Abs().Round(time.Second)
		t.check(off <= timeTolerance, e.At, t.say("The MSD says %s, which is %v from the call; the limit is %v",
			"В МНД указано %s, расхождение с вызовом %v; допуск %v", stamp.Format(time.DateTime), off, timeTolerance))
	}
}

func (t *trial) position() {
	_, e, m := t.message()
	if m == nil {
		return
	}
	latitude, longitude, known := m.Position.Degrees()
	switch {
	case !known:
		t.check(false, e.At, t.say("The position is unknown", "Местоположение неизвестно"))
	case t.Place == nil:
		t.skip(t.say("The position is %.6f, %.6f; none was given to expect", "Местоположение: %.6f, %.6f; ожидаемое не задано", latitude, longitude))
	default:
		offM := geo.DistanceM(*t.Place, geo.Point{LatitudeDeg: latitude, LongitudeDeg: longitude})
		t.check(offM <= placeToleranceM, e.At, t.say("The position is %.6f, %.6f, which is %.0f m off; the limit is %d m",
			"Местоположение: %.6f, %.6f, отклонение %.0f м; допуск %d м", latitude, longitude, offM, placeToleranceM))
	}
	t.check(m.PositionTrusted, e.At, t.say("Marked as trusted: %t; expected: true", "Признак достоверности: %t; ожидается: true", m.PositionTrusted))
}

func (t *trial) recentPositions() {
	_, e, m := t.message()
	if m == nil {
		return
	}
	for i, recent := range []msd.Optional[msd.Delta]{m.N1, m.N2} {
		if !recent.Present {
			t.check(false, e.At, t.say("Position N%d is absent", "Местоположение N%d отсутствует", i+1))
			continue
		}
		t.check(true, e.At, t.say("Position N%d lies %.1f″ north and %.1f″ east of the later one", "Местоположение N%d смещено от последующего на %.1f″ к северу и %.1f″ к востоку",
			i+1, float64(recent.Value.Latitude100Mas)/10, float64(recent.Value.Longitude100Mas)/10))
	}
}

func (t *trial) direction() {
	_, e, m := t.message()
	if m == nil {
		return
	}
	switch degrees, known := m.Direction.Degrees(); {
	case t.HeadingDeg == nil:
		t.skip(t.say("No direction was given to expect; see --heading", "Ожидаемое направление не задано; см. --heading"))
	case !known:
		t.check(false, e.At, t.say("The direction is unknown", "Направление неизвестно"))
	default:
		offDeg := math.Abs(geo.TurnDeg(*t.HeadingDeg, float64(degrees)))
		t.check(offDeg <= headingToleranceDeg, e.At, t.say("The direction is %d°, which is %.0f° off; the limit is %d°",
			"Направление: %d°, отклонение %.0f°; допуск %d°", degrees, offDeg, headingToleranceDeg))
	}
}

func (t *trial) freshMSD() {
	c := t.openCall()
	if c == nil {
		return
	}
	_, first, old := t.message()
	from := t.now()
	if old == nil || !t.obey(psap.Order{Verb: psap.Request, Call: c.Call}) {
		return
	}
	request, at, _ := t.find(from, t.in(psap.TransferWait), c.has(psap.KindRequest, psap.KindEnded))
	if request.Kind == psap.KindRequest {
		t.note(request.At, t.say("A fresh MSD is asked for (%s)", "Запрошен новый МНД (%s)", request.By))
	}
	e, _, _ := t.find(at, request.At.Add(psap.TransferWait), c.has(psap.KindMSD, psap.KindEnded, psap.KindResult, psap.KindError))
	if e.Kind != psap.KindMSD {
		t.waited(false, t.say("No fresh MSD came within %v. %s", "Новый МНД не поступил за %v. %s", psap.TransferWait, e.Text))
		return
	}
	if e.By == psap.BySIP {
		t.checkFlaws(e)
	}
	if t.checkArrival(e, request) {
		t.checkIdentifier(e, t.lastIdentifier(c, from)+1)
		t.checkSameAccident(first, e)
	}
}

// lastIdentifier is that of the call's last good MSD before a place.
func (j *judge) lastIdentifier(c *call, before int) (id uint8) {
	for _, e := range j.seen[c.at:before] {
		if c.has(psap.KindMSD)(e) && e.Message != nil {
			id = e.Message.Identifier
		}
	}
	return id
}

// checkSameAccident follows 7.5.3.28: only the position and the direction may change.
func (t *trial) checkSameAccident(first, e psap.Event) {
	a, b := first.Message, e.Message
	if a.VIN == b.VIN && a.TimestampUnixS == b.TimestampUnixS && a.Automatic == b.Automatic && a.Test == b.Test && a.VehicleType == b.VehicleType {
		t.check(true, e.At, t.say("Its vehicle, time and flags are those of the first", "Данные ТС, время и признаки те же, что в первом МНД"))
	} else {
		t.check(false, e.At, t.say("Its vehicle, time or flags differ from those of the first: %s", "Данные ТС, время или признаки отличаются от первого МНД: %s", first.Hex))
	}
}
