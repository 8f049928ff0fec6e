package link

import (
	"cmp"
	"slices"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// await notes that Uploaded is owed. With too many, the oldest of the least urgent queue goes without.
func (l *link) await(u *pb.PendingUpload) {
	l.state.Uploads = append(l.state.Uploads, proto.CloneOf(u))
	if all := l.state.GetUploads(); len(all) > maxUploads {
		i := slices.Index(all, slices.MaxFunc(all, func(a, b *pb.PendingUpload) int { return cmp.Compare(a.GetQueue(), b.GetQueue()) }))
		l.state.Uploads = slices.Delete(all, i, i+1)
	}
}

func (l *link) uploadOf(key *pb.ArchiveKey) *pb.PendingUpload {
	for _, u := range l.state.GetUploads() {
		if u.GetQueue() == key.GetQueue() && u.GetFirstKey() <= key.GetKey() && key.GetKey() <= u.GetLastKey() {
			return u
		}
	}
	return nil
}

func (l *link) spoil(key *pb.ArchiveKey, why string) {
	if u := l.uploadOf(key); u != nil {
		u.Error = why
	}
}

// tellUploaded answers the uploads of which the archive has nothing left.
func (l *link) tellUploaded(ctx *actors.Context, deleted []*pb.ArchiveKey, left *pb.ArchiveBatch) {
	for _, key := range deleted {
		if u := l.uploadOf(key); u.GetRemaining() > 0 {
			u.Remaining--
		}
	}
	l.state.Uploads = slices.DeleteFunc(l.state.Uploads, func(u *pb.PendingUpload) bool {
		if u.GetRemaining() > 0 {
			if span := spanOf(left, u.GetQueue()); span != nil && span.GetFirstKey() <= u.GetLastKey() {
				return false
			}
			u.Error = "records were evicted or damaged"
		}
		ctx.Send(actors.Address(u.GetOwner()), &pb.Uploaded{Id: u.GetId(), Error: u.GetError()})
		return true
	})
}
