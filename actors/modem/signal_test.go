package modem_test

import (
	"testing"

	"ivs/actors"
	"ivs/actors/actortest"
	pb "ivs/proto/ivspb"
)

func TestTheSignalIsMeasuredOnRequest(t *testing.T) {
	r := ready(t)
	for reply, want := range map[string]*int32{"+CSQ: 0,0": new(int32(-113)), "+CSQ:31,99": new(int32(-51)), "+CSQ: 99,99": nil, "+CSQ: x": nil} {
		r.Send(actors.ControlPort, &pb.MeasureSignal{})
		r.answer("AT+CSQ", reply, "OK")
		actortest.Expect(t, r.Kit, actors.ControlPort, &pb.SignalMeasured{SignalDbm: want})
	}
}
