package panel_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/panel"
	pb "ivs/proto/ivspb"
)

func TestPowerUpWaitsForTheIgnitionLine(t *testing.T) {
	for _, wired := range []bool{true, false} {
		r := &rig{Kit: actortest.Start(panel.New, nil), t: t, lines: map[pb.OutputChanged_Line]bool{}}
		r.mode(pb.Mode_MODE_ERA)
		r.input(pb.InputChanged_LINE_EXTERNAL_POWER, true, time.Second)
		r.Restart()
		r.shows(pb.Indication_INDICATION_READY)
		r.line(pb.OutputChanged_LINE_CHARGE, false)
		actortest.None[*pb.Vehicle](t, r.Kit, actors.Health)
		if wired {
			r.input(ignition, false, 0)
		}
		r.Advance(2 * time.Second)
		actortest.Expect(t, r.Kit, actors.Health, &pb.Vehicle{IgnitionOff: wired})
		r.line(pb.OutputChanged_LINE_CHARGE, !wired)
	}
}

func TestBeltsReachARestartedBuilder(t *testing.T) {
	r, belts := start(t, nil), &pb.BeltsChanged{Fastened: new(uint32(2))}
	r.Send(actors.LinesPort, belts)
	actortest.Expect(t, r.Kit, actors.MSD, belts)
	r.Restart()
	r.Send(actors.Supervisor, &pb.PeerRestarted{Address: string(actors.MSD)})
	actortest.Expect(t, r.Kit, actors.MSD, belts)
}
