package chaos

import (
	"strconv"
	"time"

	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

// planMode draws the state in which the triggers find the unit.
func (r *run) planMode() {
	retrofit := r.settings.GetInstallation() == pb.Installation_INSTALLATION_RETROFIT
	switch n := r.random.IntN(24); {
	case n < 2 && retrofit:
		r.provisioned = true
		r.settings.AwaitProvisioning, r.settings.UnitId = true, 0
		id := &pb.SettingOverride{Name: "unit_id", Items: []string{strconv.Itoa(bench.DefaultUnitID)}}
		r.preload("settings", &pb.SettingOverrides{Version: 1, Overrides: []*pb.SettingOverride{id}})
	case n == 2 && retrofit:
		r.mode = pb.Mode_MODE_GARAGE
		r.preload("garage", &pb.Garage{})
	case n == 3:
		r.mode = pb.Mode_MODE_TEST
		r.at(500*time.Millisecond, func() { r.askForMode(pb.Mode_MODE_TEST) })
	case n < 7 && r.settings.GetServerAddress() != "":
		r.mode = pb.Mode_MODE_SOFTWARE_LOAD
		r.Flash.HasKey, r.settings.ServerTrusted, r.settings.ServerStayConnected = true, true, true
		r.at(2500*time.Millisecond, func() { r.Server.SendObject(bench.SoftwareGood.Object(100)) })
	}
	r.notef("provisioned %v, %v", r.provisioned, r.mode)
}

// planModeEnd brings the unit back to ERA mode once the faults are over, before a test can make its own call.
func (r *run) planModeEnd() {
	switch r.mode {
	case pb.Mode_MODE_GARAGE:
		r.at(r.planEnd+time.Minute, func() { r.askForMode(pb.Mode_MODE_ERA) })
	case pb.Mode_MODE_TEST:
		r.at(time.Minute, func() { r.askForMode(pb.Mode_MODE_ERA) })
	default:
	}
}

func (r *run) askForMode(mode pb.Mode) {
	if r.Unit != nil {
		r.Unit.Send(actors.ControlPort, actors.Mode, &pb.SetMode{Mode: mode})
	}
}

// preload leaves a record on the disk, as an earlier run would have.
func (r *run) preload(name string, value actors.Message) {
	packed, _ := anypb.New(value)       // It cannot fail,
	_ = r.disk.SaveRecord(name, packed) // and nothing is broken yet.
}
