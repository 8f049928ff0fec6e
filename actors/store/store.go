// Package store is the one actor that waits for the disk, so that no other has to.
//
// It takes LoadStore, WriteStore, LoadRecord and SaveRecord, and answers the sender of each, in the order
// asked. It has no state of its own. Its answers depend on the disk, so replay takes them from the trace.
package store

import (
	"strings"

	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// Disk is the non-volatile memory; *persistence.Store is the real one.
type Disk interface {
	Load() (*pb.StoreContents, error)
	Write(*pb.StoreChanges) error
	// LoadRecord returns nil for a name that has no record; SaveRecord deletes the record if value is nil.
	LoadRecord(name string) (*anypb.Any, error)
	SaveRecord(name string, value *anypb.Any) error
}

// New returns the actor for a disk.
func New(disk Disk) actors.Actor { return store{disk} }

type store struct{ disk Disk }

func (s store) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.LoadStore:
		contents, err := s.disk.Load()
		ctx.Send(ctx.From(), &pb.StoreLoaded{Contents: contents, Error: errorText(err)})
	case *pb.WriteStore:
		ctx.Send(ctx.From(), &pb.StoreWritten{Id: m.GetId(), Error: errorText(s.disk.Write(m.GetChanges()))})
	case *pb.LoadRecord:
		value, err := s.disk.LoadRecord(m.GetName())
		ctx.Send(ctx.From(), &pb.RecordLoaded{Name: m.GetName(), Value: value, Error: errorText(err)})
	case *pb.SaveRecord:
		err := s.disk.SaveRecord(m.GetName(), m.GetValue())
		ctx.Send(ctx.From(), &pb.RecordSaved{Id: m.GetId(), Name: m.GetName(), Error: errorText(err)})
	}
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return strings.ToValidUTF8(err.Error(), "\uFFFD")
}
