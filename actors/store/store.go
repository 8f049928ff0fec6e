// Package store is the one actor that waits for the disk, so that no other has to.
//
// It takes LoadStore and WriteStore, and answers the sender with StoreLoaded and StoreWritten, in the order
// asked. It has no state of its own. Its answers depend on the disk, so replay takes them from the trace.
package store

import (
	"strings"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// Disk is the non-volatile memory; *persistence.Store is the real one.
type Disk interface {
	Load() (*pb.StoreContents, error)
	Write(*pb.StoreChanges) error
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
	}
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return strings.ToValidUTF8(err.Error(), "\uFFFD")
}
