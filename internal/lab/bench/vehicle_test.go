package bench

import (
	"math/rand/v2"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/actors/settings"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

func TestTheDiskInMemoryAgreesWithTheRealStore(t *testing.T) {
	memory, file, random := new(Disk), persistence.New(t.TempDir()), rand.New(rand.NewPCG(1, 1))
	t.Cleanup(func() { _ = file.Close() })
	key := func() *pb.MsdKey {
		return &pb.MsdKey{Emergency: &pb.EmergencyId{AtNs: random.Int64N(3)}, MessageId: random.Uint32N(2)}
	}
	for i := range uint32(40) {
		changes := &pb.StoreChanges{Put: []*pb.StoredMsd{{Key: key(), Attempts: i}}, Delete: []*pb.MsdKey{key()}}
		switch id := key().GetEmergency(); random.IntN(3) {
		case 0:
			changes.Journal = &pb.StoreChanges_Emergency{Emergency: &pb.Emergency{Id: id}}
		case 1:
			changes.Journal = &pb.StoreChanges_Ended{Ended: id}
		}
		if memory.Write(changes) != nil || file.Write(changes) != nil {
			t.Fatal("a write failed")
		}
		if want, err := file.Load(); err != nil || !proto.Equal(memory.Contents(), want) {
			t.Fatalf("write %d: %v, want %v; %v", i, memory.Contents(), want, err)
		}
	}
}

func TestARecordingLeavesNoFaultBehind(t *testing.T) {
	w, s := NewWorld(1), settings.Default()
	s.Calls, s.Vin = pb.Calls_CALLS_LIVE, "EXAMPLE0000000001"
	w.Wiring.OnIndication = func(i pb.Indication) {
		if i == pb.Indication_INDICATION_FAULT {
			t.Errorf("a fault at %v", w.Sim.Now())
		}
	}
	if err := w.PowerOn(new(Disk), actors.Options{Settings: s}); err != nil {
		t.Fatal(err)
	}
	w.Sim.Run(time.Minute)
	w.Sim.Run(w.PlayNMEA(Drive{Start: Epoch, LatitudeDeg: 10, LongitudeDeg: 20, Length: 5 * time.Second}.NMEA()) + time.Minute)
	w.Sim.Run(w.PlayAccel(Impact(16, 0)) + 2*time.Minute)
	if len(w.Operator.Received) != 1 {
		t.Fatalf("%d MSDs", len(w.Operator.Received))
	}
	if lat, lon, _ := w.Operator.Received[0].Message.Position.Degrees(); lat != 10 || lon != 20 {
		t.Errorf("the MSD has %v, %v, and not the log's last fix", lat, lon)
	}
}
