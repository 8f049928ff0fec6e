package satellite

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	pb "ivs/proto/ivspb"
)

func offered(calls pb.Calls, test bool) *actortest.Kit {
	k := actortest.Start(New, &pb.Settings{SatelliteFallback: true, SatelliteWaitS: 10, Calls: calls})
	message := &pb.StoredMsd{Key: &pb.MsdKey{MessageId: 1}, Msd: []byte{1}, Test: test}
	k.Send(actors.Outbox, &pb.SatelliteOffer{Message: message, Packet: []byte{0xFF, 2}, PacketId: 7})
	return k
}

// talk takes pairs of what the actor must write and what the modem answers.
func talk(t *testing.T, k *actortest.Kit, pairs ...string) {
	t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		actortest.Expect(t, k, actors.SatellitePort, &pb.PortData{Data: []byte(pairs[i])})
		k.Send(actors.SatellitePort, &pb.PortData{Data: []byte(pairs[i+1])})
	}
}

const ok = "\r\nOK\r\n"

func setUp(t *testing.T, k *actortest.Kit) {
	t.Helper()
	talk(t, k, "ATE0\r", "ATE0\r"+ok, "AT&K0\r", ok, "AT&D0\r", ok, "AT+SBDMTA=1\r", ok, "AT+SBDAREG=1\r", "\r\nERROR\r\n")
}

func TestTheGatewayTakingItIsNoConfirmation(t *testing.T) {
	k := offered(pb.Calls_CALLS_LIVE, false)
	k.Advance(10 * time.Second)
	setUp(t, k)
	talk(t, k, "AT+SBDWB=2\r", "READY\r\n", "\xFF\x02\x01\x01", "\r\n0\r\n"+ok, "AT-MSSTM\r", "\r\n-MSSTM: 0a1b2c3d\r\n"+ok,
		"AT+SBDIX\r", "\r\n+SBDIX: 2, 1, 0, 0, 0, 0\r\n"+ok)
	k.Restart()
	k.Advance(pollPause)
	setUp(t, k)
	talk(t, k, "AT+SBDD0\r", "\r\n0\r\n"+ok) // The fetch does not send it again.
	actortest.None[*pb.SatelliteConfirmed](t, k, actors.Outbox)
	actortest.Expect(t, k, actors.Panel, &pb.Say{Prompt: pb.Prompt_PROMPT_SATELLITE_SENDING})
}

func TestOKAloneIsNoSuccess(t *testing.T) {
	for _, reply := range []string{ok, "\r\n2\r\n" + ok} {
		k := offered(pb.Calls_CALLS_LIVE, false)
		k.Advance(10 * time.Second)
		setUp(t, k)
		talk(t, k, "AT+SBDWB=2\r", "READY\r\n", "\xFF\x02\x01\x01", reply)
		actortest.None[*pb.PortData](t, k, actors.SatellitePort)
		k.Advance(retryStep)
		setUp(t, k)
	}
}

func TestARealMSDStaysUnlessCallsAreLive(t *testing.T) {
	k := offered(pb.Calls_CALLS_TEST, false)
	k.Advance(time.Hour)
	actortest.None[*pb.PortData](t, k, actors.SatellitePort)
	k = offered(pb.Calls_CALLS_TEST, true)
	k.Advance(10 * time.Second)
	setUp(t, k)
}

func TestNothingIsCancelledBeforeDelivery(t *testing.T) {
	k := offered(pb.Calls_CALLS_LIVE, false)
	k.Send(actors.Mode, &pb.CancelResponse{})
	actortest.None[*pb.StoreCancellation](t, k, actors.Outbox)
}
