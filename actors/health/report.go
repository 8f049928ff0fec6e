package health

import (
	"fmt"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

const (
	// codeSelfTestResult is EGTS_SELF_TEST_RESULT of the first edition of GOST R 54619. Its text is provisional.
	codeSelfTestResult egts.Code = 0x0002
	reportPriority     uint32    = 2 // GOST R 54620 8.10
)

// reportDue reports whether the interval is over, or there is a fault that the operator has not been told of
// (GOST R 54620 6.17). A fault that comes and goes is told once in an interval.
func (h *health) reportDue(ctx *actors.Context) bool {
	if h.interval() == 0 || !h.state.GetMayReport() {
		return false
	}
	return due(ctx, h.periodicAt()) || len(h.untold()) > 0
}

func (h *health) untold() []pb.Check {
	return slices.DeleteFunc(h.faults(), func(c pb.Check) bool { return slices.Contains(h.state.GetReported(), c) })
}

func (h *health) report(ctx *actors.Context) {
	if due(ctx, h.periodicAt()) {
		h.state.ReportedAtNs, h.state.Reported = int64(ctx.Now()), nil
	}
	h.state.Reported = append(h.state.Reported, h.untold()...)
	packet, err := reportPacket(uint16(ctx.Now()/time.Second), h.faults())
	if err != nil {
		ctx.Warnf("self-test report: %v", err)
		return
	}
	ctx.Send(actors.Outbox, &pb.Enqueue{Message: &pb.StoredMsd{
		Key:      &pb.MsdKey{Emergency: &pb.EmergencyId{BootId: h.bootID, AtNs: int64(ctx.Now())}},
		Test:     h.settings.GetCalls() == pb.Calls_CALLS_TEST,
		Priority: reportPriority,
		Packet:   packet,
	}})
}

// reportPacket says "OK", or "FAIL" and the numbers of the failed checks, which always fits one SMS.
func reportPacket(number uint16, faults []pb.Check) ([]byte, error) {
	report := egts.Report{Code: codeSelfTestResult, Data: []byte("OK")}
	if len(faults) > 0 {
		report.Data = []byte("FAIL")
	}
	for _, check := range faults {
		report.Data = fmt.Appendf(report.Data, " %d", int32(check))
	}
	body, err := report.Append(nil)
	if err != nil {
		return nil, err
	}
	command := egts.CommandData{Type: egts.TypeCommandConfirmation, Body: body}
	data, err := command.Append(nil)
	if err != nil {
		return nil, err
	}
	packet := egts.Packet{
		Header: egts.Header{ID: number, Type: egts.AppData},
		Records: []egts.Record{{
			Number: number, FromUnit: true, Source: egts.ServiceCommands, Recipient: egts.ServiceCommands,
			Subrecords: []egts.Subrecord{{Type: egts.SubrecordCommandData, Data: data}},
		}},
	}
	return packet.Append(nil)
}
