package link

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

const (
	maxDirect = 128
	// maxSubrecordsBytes leaves room in a packet for both headers and the checksum.
	maxSubrecordsBytes = egts.MaxPacketBytes - 13 - recordOverheadBytes
)

func checkRecord(r *pb.EgtsRecord) error {
	switch size := len(r.GetSubrecords()); {
	case r.GetService() > math.MaxUint8:
		return fmt.Errorf("there is no service %d", r.GetService())
	case size == 0 || size > maxSubrecordsBytes:
		return fmt.Errorf("%d bytes of subrecords are outside 1 to %d", size, maxSubrecordsBytes)
	}
	_, err := egts.SplitSubrecords(nil, r.GetSubrecords())
	return err
}

func (l *link) onSendRecord(ctx *actors.Context, m *pb.SendRecord) {
	err := checkRecord(m.GetRecord())
	switch {
	case l.settings.GetServerAddress() == "" && l.session == nil:
		err = errors.New("there is no server_address")
	case len(l.state.GetDirect()) >= maxDirect:
		err = fmt.Errorf("%d records are waiting already", maxDirect)
	}
	if err != nil {
		ctx.Send(ctx.From(), &pb.RecordSent{Id: m.GetId(), Error: err.Error()})
		return
	}
	l.state.Direct = append(l.state.Direct, &pb.DirectRecord{Owner: string(ctx.From()), Request: m, UntilNs: int64(ctx.Now() + directLimit)})
	if len(l.state.GetDirect()) == 1 {
		ctx.StartTimer(directTimer, directLimit)
	}
}

func (l *link) sendDirect(ctx *actors.Context) {
	s := l.session
	if s == nil || len(l.state.GetDirect()) == 0 {
		return
	}
	flying := map[*pb.DirectRecord]bool{}
	for _, f := range s.flights {
		flying[f.direct] = true
	}
	var flights []*flight
	for _, d := range slices.Clone(l.state.GetDirect()) {
		record := d.GetRequest().GetRecord()
		switch {
		case flying[d]:
		case s.commanded && record.GetService() == uint32(egts.ServiceCommands), l.phase == online && s.offers(record.GetService()):
			flights = append(flights, &flight{record: s.number(record), direct: d})
		case l.phase == online:
			l.answerDirect(ctx, d, notOffered)
		}
	}
	l.launch(ctx, flights, 0)
}

const notOffered = "the server does not offer its service"

func (l *link) answerDirect(ctx *actors.Context, d *pb.DirectRecord, failure string) {
	i := slices.Index(l.state.GetDirect(), d)
	if i < 0 {
		return
	}
	ctx.Send(actors.Address(d.GetOwner()), &pb.RecordSent{Id: d.GetRequest().GetId(), Error: failure})
	l.state.Direct = slices.Delete(l.state.Direct, i, i+1)
	if len(l.state.GetDirect()) == 0 {
		ctx.StopTimer(directTimer)
	}
}

func (l *link) expireDirect(ctx *actors.Context) {
	for len(l.state.GetDirect()) > 0 {
		d := l.state.GetDirect()[0]
		if left := time.Duration(d.GetUntilNs()) - ctx.Now(); left > 0 {
			ctx.StartTimer(directTimer, left)
			return
		}
		l.answerDirect(ctx, d, fmt.Sprintf("not confirmed in %v", directLimit))
	}
}
