package unit_test

import (
	"strings"
	"testing"

	"ivs/actors"
	"ivs/actors/unit"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

func TestRefusesToStartWithBadSettings(t *testing.T) {
	for want, spoil := range map[string]func(*pb.Settings){
		"calls":             func(s *pb.Settings) { s.Calls = unit.DefaultSettings().GetCalls() },
		"ecall_test_number": func(s *pb.Settings) { s.Calls = pb.Calls_CALLS_TEST },
		"vin":               func(s *pb.Settings) { s.Vin = "SHORT" },
		"outbox_capacity":   func(s *pb.Settings) { s.OutboxCapacity = 99 },
	} {
		s := unit.DefaultSettings()
		s.Calls, s.Vin = pb.Calls_CALLS_LIVE, "EXAMPLE0000000001"
		spoil(s)
		_, err := unit.Start(persistence.New(t.TempDir()), persistence.NewArchive(t.TempDir()), actors.Options{Scheduler: actors.NewSim(1), Settings: s})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
