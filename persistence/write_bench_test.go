package persistence

import (
	"fmt"
	"testing"

	pb "ivs/proto/ivspb"
)

// BenchmarkWrite is the commit that a dial waits for, without the wait for the disk: a new MSD displaces the oldest.
func BenchmarkWrite(b *testing.B) {
	msd := func(n int) *pb.StoredMsd {
		return &pb.StoredMsd{Key: &pb.MsdKey{Emergency: &pb.EmergencyId{BootId: 1, AtNs: int64(n)}, MessageId: 1}, Msd: make([]byte, 140)}
	}
	for _, held := range []int{1, 100, 1000} {
		b.Run(fmt.Sprint(held, " MSDs"), func(b *testing.B) {
			s, full := New(b.TempDir()), &pb.StoreChanges{}
			defer func() { _ = s.Close() }()
			for n := range held {
				full.Put = append(full.Put, msd(n))
			}
			if err := s.Write(full); err != nil {
				b.Fatal(err)
			}
			s.db.NoSync = true
			b.ReportAllocs()
			for n := 0; b.Loop(); n++ {
				if err := s.Write(&pb.StoreChanges{Put: []*pb.StoredMsd{msd(held + n)}, Delete: []*pb.MsdKey{msd(n).GetKey()}}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
