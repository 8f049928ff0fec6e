package bench

import (
	"errors"
	"slices"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	pb "ivs/proto/ivspb"
)

var errDisk = errors.New("input/output error")

// Disk is a store in memory that outlives the unit's power. The zero value is empty and works.
type Disk struct {
	// Broken makes every request fail.
	Broken bool

	msds      []*pb.StoredMsd
	emergency *pb.Emergency
	records   map[string]*anypb.Any
}

// Contents is what the disk holds, even while it is broken. The caller must not change it.
func (d *Disk) Contents() *pb.StoreContents {
	return &pb.StoreContents{Msds: d.msds, Emergency: d.emergency}
}

// Load reads everything.
func (d *Disk) Load() (*pb.StoreContents, error) {
	if d.Broken {
		return nil, errDisk
	}
	return proto.CloneOf(d.Contents()), nil
}

// Write commits the changes together.
func (d *Disk) Write(changes *pb.StoreChanges) error {
	if d.Broken {
		return errDisk
	}
	changes = proto.CloneOf(changes)
	under := func(key *pb.MsdKey) func(*pb.StoredMsd) bool {
		return func(m *pb.StoredMsd) bool { return proto.Equal(m.GetKey(), key) }
	}
	for _, m := range changes.GetPut() {
		if i := slices.IndexFunc(d.msds, under(m.GetKey())); i >= 0 {
			d.msds[i] = m
		} else {
			d.msds = append(d.msds, m)
		}
	}
	for _, key := range changes.GetDelete() {
		d.msds = slices.DeleteFunc(d.msds, under(key))
	}
	if changes.GetJournal() != nil {
		d.emergency = changes.GetEmergency()
	}
	return nil
}

// LoadRecord returns the record of that name, or nil.
func (d *Disk) LoadRecord(name string) (*anypb.Any, error) {
	if d.Broken {
		return nil, errDisk
	}
	return proto.CloneOf(d.records[name]), nil
}

// SaveRecord stores a record, or deletes it if value is nil.
func (d *Disk) SaveRecord(name string, value *anypb.Any) error {
	if d.Broken {
		return errDisk
	}
	if d.records == nil {
		d.records = map[string]*anypb.Any{}
	}
	d.records[name] = proto.CloneOf(value)
	return nil
}
