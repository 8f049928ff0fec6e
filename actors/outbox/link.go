package outbox

import (
	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

// handover is the self-test report that the link is storing.
type handover struct {
	upload actors.Request[*pb.Upload]
	key    *pb.MsdKey
}

// repeat also follows a restart of the archive, for which the link only passes the upload on.
func (h *handover) repeat(ctx *actors.Context) {
	if h.upload.Busy() && ctx.Restarted(actors.Archive) {
		h.upload.Send(ctx, h.upload.Pending())
	}
	h.upload.Repeat(ctx)
}

// goesByLink reports whether a message is for the link's queue. A report that the link could not store goes by SMS.
func (o *outbox) goesByLink(e *entry) bool {
	return e.GetPriority() >= reportPriority && o.settings.GetServerAddress() != "" && !e.smsOnly
}

func (o *outbox) handOver(ctx *actors.Context) {
	h := &o.handover
	for _, e := range o.entries {
		if h.upload.Busy() || !o.goesByLink(e) {
			continue
		}
		var packet egts.Packet
		e.smsOnly = packet.Unmarshal(e.GetPacket()) != nil
		if e.smsOnly {
			continue
		}
		upload := &pb.Upload{Id: h.upload.NextID(ctx), Queue: pb.Queue_QUEUE_EVENTS}
		for _, r := range packet.Records {
			upload.Records = append(upload.Records, &pb.EgtsRecord{Service: uint32(r.Recipient), Subrecords: egts.AppendSubrecords(nil, r.Subrecords)})
		}
		h.key = e.GetKey()
		h.upload.Send(ctx, upload)
	}
}

func (o *outbox) onUploadStored(ctx *actors.Context, m *pb.UploadStored) {
	h := &o.handover
	if _, ok := h.upload.Answer(ctx, m.GetId()); !ok {
		return
	}
	if m.GetError() == "" {
		o.remove(ctx, h.key, pb.Removal_REMOVAL_UNSPECIFIED) // Only an MSD's reason is told.
	} else if e := o.find(h.key); e != nil {
		e.smsOnly = true
	}
}
