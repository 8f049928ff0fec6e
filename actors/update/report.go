package update

import (
	"strings"
	"unicode"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

const (
	// maxReports bounds those that the link has not yet stored. Any more are only logged.
	maxReports     = 8
	maxReportBytes = 200
)

// report tells the operator in a text message. The link stores it, and sends it once no emergency is in progress.
// The words are provisional: 7.8.11 asks for a message and gives no form.
func (u *updater) report(ctx *actors.Context, text string) {
	ctx.Warnf("software: %s", text)
	if len(u.state.GetReports()) >= maxReports {
		return
	}
	u.state.Reports = append(u.state.Reports, text)
	if len(u.state.GetReports()) == 1 {
		u.upload(ctx)
	}
}

func (u *updater) upload(ctx *actors.Context) {
	if len(u.state.GetReports()) == 0 {
		ctx.StopTimer(reportTimer)
		return
	}
	text := strings.Map(func(r rune) rune {
		if r < ' ' || r >= unicode.MaxASCII {
			return '?'
		}
		return r
	}, "software: "+u.state.GetReports()[0])
	message := egts.CommandData{Type: egts.TypeMessageFromUnit, Body: []byte(text[:min(len(text), maxReportBytes)])}
	subrecords, _ := egts.AppendSubrecord(nil, egts.SubrecordCommandData, &message) // It is short enough.
	u.state.UploadId = ctx.NextID(u.state.GetUploadId())
	ctx.Send(actors.Link, &pb.Upload{
		Id: u.state.GetUploadId(), Queue: pb.Queue_QUEUE_EVENTS,
		Records: []*pb.EgtsRecord{{Service: uint32(egts.ServiceCommands), Subrecords: subrecords}},
	})
	ctx.StartTimer(reportTimer, reportRetry)
}

func (u *updater) onStored(ctx *actors.Context, m *pb.UploadStored) {
	if m.GetId() != u.state.GetUploadId() || m.GetError() != "" || len(u.state.GetReports()) == 0 {
		return
	}
	if text := u.state.GetReports()[0]; text == u.state.GetStatus().GetOutcome() {
		ctx.Send(actors.FirmwarePort, &pb.FirmwareRequest{Step: pb.FirmwareRequest_STEP_REPORTED, Text: text})
	}
	u.state.Reports = u.state.GetReports()[1:]
	u.upload(ctx)
}
