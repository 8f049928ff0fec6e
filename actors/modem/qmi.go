package modem

import (
	"errors"

	"ivs/actors"
	"ivs/internal/codecs/profile"
	"ivs/internal/codecs/qmi"
	pb "ivs/proto/ivspb"
)

// maxQMIChecks allows for a device that opens later than the AT port.
const maxQMIChecks = 3

var errQMISilent = errors.New("qmi: no answer")

// qmiClient dials through the QMI voice service; the call is then followed and ended by AT commands. It holds a client
// only for a call, since a module has few, and keeps those of a process that has died.
type qmiClient struct {
	*parts
	client      uint8
	transaction uint8
	pending     *qmi.Message `snapshot:"secret"`
	dialled     *pb.Dial     // which the pending request places

	checkDue bool
	again    retry
}

func (q *qmiClient) check() { q.checkDue, q.again = true, retry{} }

func (q *qmiClient) dialling() bool { return q.dialled != nil }

func (q *qmiClient) ready() bool { return q.client != 0 && q.pending == nil }

func (q *qmiClient) nextTransaction() uint8 {
	q.transaction = q.transaction%255 + 1
	return q.transaction
}

func (q *qmiClient) ask(ctx *actors.Context, request qmi.Message) {
	limit := qmiLimit
	if q.dialling() {
		limit = qmiDialLimit
	}
	q.pending = &request
	ctx.Send(actors.ATPort, &pb.QmiData{Data: request.Append(nil)})
	ctx.StartTimer(qmiTimer, limit)
}

// allocate does nothing while another request is pending.
func (q *qmiClient) allocate(ctx *actors.Context) {
	if q.pending == nil && q.client == 0 {
		q.ask(ctx, qmi.Allocate(q.nextTransaction(), qmi.Voice))
	}
}

func (q *qmiClient) dial(ctx *actors.Context, d *pb.Dial) {
	q.dialled = d
	q.ask(ctx, qmi.EmergencyDial(q.nextTransaction(), q.client, emergencyNumber, categoryOf(d)))
}

func (q *qmiClient) onData(ctx *actors.Context, data []byte) {
	for _, m := range qmi.Split(data) {
		if q.pending == nil || !m.Answers(*q.pending) {
			continue
		}
		ctx.StopTimer(qmiTimer)
		err := m.Err()
		if !q.dialling() {
			q.client, err = m.Allocated(qmi.Voice)
		}
		q.finish(ctx, err)
	}
}

func (q *qmiClient) onOverdue(ctx *actors.Context) {
	if q.pending != nil {
		q.finish(ctx, errQMISilent)
	}
}

func (q *qmiClient) finish(ctx *actors.Context, err error) {
	dialled, refusal := q.dialled, ""
	q.pending, q.dialled = nil, nil
	if err != nil {
		refusal = err.Error()
	}
	switch {
	case dialled != nil:
		q.voice.onDialledByQMI(ctx, dialled, refusal)
	case q.voice.waitsFor(profile.ByQMI):
		if err != nil {
			q.voice.onRouteRefused(ctx, q.voice.request, refusal)
		}
	case err != nil && q.again.tries < maxQMIChecks:
		q.checkDue = true
		q.again.putOff(ctx)
	default:
		q.flag.onChecked(ctx, profile.ByQMI, refusal)
	}
}

// forget is for a module that may have restarted. If it has not, it gets its client back.
func (q *qmiClient) forget(ctx *actors.Context) {
	q.pending, q.dialled = nil, nil
	q.release(ctx)
}

func (q *qmiClient) release(ctx *actors.Context) {
	if q.client != 0 {
		ctx.Send(actors.ATPort, &pb.QmiData{Data: qmi.Release(q.nextTransaction(), qmi.Voice, q.client).Append(nil)})
		q.client = 0
	}
}

func (q *qmiClient) watch(ctx *actors.Context) {
	if q.pending != nil || q.voice.holdsLine() {
		return
	}
	q.release(ctx)
	if q.checkDue && !q.again.waits(ctx) {
		q.checkDue = false
		q.allocate(ctx)
	}
}
