package modem

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

func TestACallDoesNotWaitForTheReturnOfTheProfile(t *testing.T) {
	d, mark := New(), filepath.Join(t.TempDir(), "mark")
	d.atPath = filepath.Join(t.TempDir(), "absent")
	d.profileCommand = []string{"sh", "-c", `test "$IVS_PROFILE" = emergency || { touch "$0"; sleep 60; }`, mark}
	want := run(t, d)
	want(&pb.PortState{})
	d.Receive(actors.Modem, actors.ATPort, &pb.SwitchProfile{Id: 1})
	for _, err := os.Stat(mark); err != nil; _, err = os.Stat(mark) {
		time.Sleep(5 * time.Millisecond)
	}
	d.Receive(actors.Modem, actors.ATPort, &pb.SwitchProfile{Id: 2, Emergency: true})
	want(&pb.ProfileSwitched{Id: 1, Error: "sh: context canceled"})
	want(&pb.ProfileSwitched{Id: 2})
}
