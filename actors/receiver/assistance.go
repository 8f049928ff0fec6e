package receiver

import (
	"errors"
	"fmt"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/assist"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

const (
	maxAsks    = 3
	imeiDigits = 15
)

// window is whether the emergency call leaves room for an SMS.
type window int

const (
	shut window = iota
	opening
	open
)

func (r *receiver) receiveAssistance(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.RequestAssistance:
		r.onRequest(ctx, ctx.From() == actors.MSD)
	case *pb.ModemIdentity:
		if r.identity.GetCell() == 0 && r.window != shut { // The network's return is first for the call and its MSD.
			r.openWindow(ctx)
		}
		r.identity = m
	case *pb.AssistanceWindow:
		if !m.GetOpen() {
			r.window = shut
			ctx.StopTimer(windowTimer)
		} else if r.window == shut {
			r.openWindow(ctx)
		}
	case *pb.Position:
		r.position = m
		if r.waiting() && r.hasFix(ctx) {
			if r.need.GetForMsd() {
				ctx.Send(actors.Call, &pb.FixFound{}) // 6.4.3
			}
			r.endNeed()
		}
	case *pb.SmsResult:
		if m.GetError() != "" {
			ctx.Warnf("assisted GNSS: the request is not sent: %s", m.GetError())
		}
	case *pb.RecordSent:
		if m.GetError() != "" && m.GetId() == r.lastID && r.waiting() {
			ctx.Warnf("assisted GNSS: the link has not carried the request: %s", m.GetError())
			r.need.LinkFailed, r.need.NextAskAtNs = true, 0
		}
	case *pb.RecordReceived:
		result, err := r.onAnswer(ctx, m)
		if err != nil {
			ctx.Warnf("assistance data refused: %v", err)
		}
		ctx.Send(ctx.From(), &pb.RecordHandled{Id: m.GetId(), Result: uint32(result)})
	}
}

func (r *receiver) waiting() bool { return r.need.GetUntilNs() != 0 }

func (r *receiver) hasFix(ctx *actors.Context) bool {
	return ctx.Now()+trustMargin < time.Duration(r.position.GetTrustedUntilNs())
}

func (r *receiver) endNeed() { r.need = &pb.AssistanceNeed{Request: r.need.GetRequest()} }

// onRequest takes the MSD builder at its word: a fix may have come just after the MSD.
func (r *receiver) onRequest(ctx *actors.Context, forMSD bool) {
	switch n := r.need; {
	case !r.settings.GetGnssAssistance(), !forMSD && (r.waiting() || r.hasFix(ctx)):
	case r.waiting():
		if !n.GetForMsd() || n.GetAsks() == maxAsks {
			n.Asks, n.NextAskAtNs = 0, 0
		}
		n.ForMsd, n.UntilNs = true, int64(ctx.Now()+needLife)
	default:
		if n.GetRequest() == 0 { // An answer from before a restart is then unlikely to fit.
			n.Request = uint32(uint8(r.bootID)) << 8
		}
		r.need = &pb.AssistanceNeed{UntilNs: int64(ctx.Now() + needLife), ForMsd: forMSD, Request: uint32(uint16(n.GetRequest() + 1))}
	}
}

// ask sends the request of 6.4.1, once it is due and in nobody's way.
func (r *receiver) ask(ctx *actors.Context) {
	n := r.need
	if !r.waiting() || n.GetAnswered() || n.GetAsks() >= maxAsks || int64(ctx.Now()) < n.GetNextAskAtNs() ||
		r.identity.GetCell() == 0 || r.identity.GetNetwork() == "" || r.hasFix(ctx) {
		return
	}
	inService := r.mode == pb.Mode_MODE_ERA || r.inEmergency()
	byLink := r.settings.GetServerAddress() != "" && !n.GetLinkFailed() && !n.GetForMsd() && !r.inEmergency()
	if r.window != open || !inService || !byLink && r.number() == "" {
		return
	}
	n.Asks, n.NextAskAtNs = n.GetAsks()+1, int64(ctx.Now()+answerWait)
	r.lastID = ctx.NextID(r.lastID)
	if err := r.sendRequest(ctx, byLink); err != nil {
		ctx.Warnf("assisted GNSS: %v", err)
	}
}

func (r *receiver) number() string {
	if r.settings.GetCalls() != pb.Calls_CALLS_LIVE {
		return r.settings.GetEcallTestNumber()
	}
	if number := r.settings.GetGnssAssistanceNumber(); number != "" {
		return number
	}
	return r.settings.GetEcallSmsFallbackNumber()
}

func (r *receiver) sendRequest(ctx *actors.Context, byLink bool) error {
	id, number := r.identity, uint16(r.need.GetRequest())
	imei := (id.GetImei() + "0")[:min(len(id.GetImei())+1, imeiDigits)] // Without its check digit, it ends in the spare 0.
	sub, err := egts.NewSubrecord(assist.SubrecordRequest, &assist.Request{
		Number: number, IMEI: imei, Network: id.GetNetwork(), Area: id.GetArea(), Cell: id.GetCell(),
	})
	if err != nil {
		return err
	}
	if byLink {
		record := &pb.EgtsRecord{Service: uint32(assist.Service), Subrecords: egts.AppendSubrecords(nil, []egts.Subrecord{sub})}
		ctx.Send(actors.Link, &pb.SendRecord{Id: r.lastID, Record: record})
		return nil
	}
	packet, err := assist.Packet(number, sub)
	if err == nil {
		ctx.Send(actors.Modem, &pb.SendSms{Id: r.lastID, Number: r.number(), Data: packet})
	}
	return err
}

// onAnswer is strict, because the data goes to the receiver as it is, and could as well be commands.
func (r *receiver) onAnswer(ctx *actors.Context, m *pb.RecordReceived) (egts.ResultCode, error) {
	if !r.settings.GetGnssAssistance() {
		return egts.ResultServiceNotFound, errors.New("gnss_assistance is off")
	}
	if !m.GetTrusted() {
		return egts.ResultAuthDenied, errors.New("the link has no authority")
	}
	subs, err := egts.SplitSubrecords(nil, m.GetRecord().GetSubrecords())
	if err != nil || len(subs) != 1 || subs[0].Type != assist.SubrecordAnswer {
		return egts.ResultBadDataForm, errors.New("the record is not one answer")
	}
	var answer assist.Answer
	switch err := answer.Unmarshal(subs[0].Data); {
	case err != nil:
		return egts.ResultBadDataForm, err
	case !r.waiting() || r.need.GetAnswered() || uint32(answer.Number) != r.need.GetRequest():
		return egts.ResultEventNotFound, fmt.Errorf("request %d is not waiting for an answer", answer.Number)
	case len(answer.Data) == 0:
		ctx.Warnf("assisted GNSS: the server has no data")
	default:
		r.need.Answered = true
		ctx.Send(actors.NMEAPort, &pb.PortData{Data: answer.Data})
	}
	return egts.ResultOK, nil
}
