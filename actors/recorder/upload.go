package recorder

import (
	"errors"
	"math"
	"slices"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

// uploadIfDue is the automatic upload of 6.8.4. Its id is the event's, which tells it from those on request.
func (r *recorder) uploadIfDue(ctx *actors.Context) {
	data := r.state.GetData()
	id := uint64(data.GetEventId())
	if !data.GetUploadDue() || !r.hasServer() || slices.ContainsFunc(r.state.GetUploads(), hasID(id)) {
		return
	}
	profile, profileErr := profileRecords(data)
	track, trackErr := trackRecords(data)
	if err := errors.Join(profileErr, trackErr); err != nil {
		ctx.Warnf("crash data: %v", err)
	}
	if len(profile)+len(track) == 0 {
		data.UploadDue = false
		return
	}
	r.upload(ctx, id, slices.Concat(track, profile))
}

func hasID(id uint64) func(*pb.Upload) bool {
	return func(u *pb.Upload) bool { return u.GetId() == id }
}

func (r *recorder) upload(ctx *actors.Context, id uint64, records []*pb.EgtsRecord) {
	if len(r.state.GetUploads()) == maxPending {
		ctx.Warnf("crash data dropped: the link has stored none of %d uploads", maxPending)
		r.state.Uploads = r.state.GetUploads()[1:]
	}
	u := &pb.Upload{Id: id, Queue: pb.Queue_QUEUE_CRASH_DATA, Records: records}
	r.state.Uploads = append(r.state.Uploads, u)
	ctx.Send(actors.Link, u)
}

func (r *recorder) sendUploads(ctx *actors.Context) {
	for _, u := range r.state.GetUploads() {
		ctx.Send(actors.Link, u)
	}
}

func (r *recorder) onUploadStored(ctx *actors.Context, m *pb.UploadStored) {
	if m.GetError() != "" {
		ctx.StartTimer(retryTimer, retryPause)
		return
	}
	r.state.Uploads = slices.DeleteFunc(r.state.Uploads, hasID(m.GetId()))
	if data := r.state.GetData(); data.GetUploadDue() && m.GetId() == uint64(data.GetEventId()) {
		data.UploadDue, r.state.Unsaved = false, true
	}
}

func (r *recorder) onRequest(ctx *actors.Context, m *pb.UploadCrashData) {
	switch {
	case !r.hasServer():
		ctx.Send(ctx.From(), &pb.RequestAnswered{Id: m.GetId(), Refusal: "server_address is not set"})
	case len(r.requests) == maxPending:
		ctx.Send(ctx.From(), &pb.RequestAnswered{Id: m.GetId(), Refusal: "the store does not answer"})
	default:
		r.requests = append(r.requests, request{ctx.From(), m})
	}
}

// answerRequests waits for the store, and for a recording to end.
func (r *recorder) answerRequests(ctx *actors.Context) {
	if r.stored.Loading() || r.recording() {
		return
	}
	for _, q := range r.requests {
		ctx.Send(q.from, &pb.RequestAnswered{Id: q.GetId(), Refusal: r.serve(ctx, q.UploadCrashData)})
	}
	r.requests = nil
}

// serve returns why not, or nothing.
func (r *recorder) serve(ctx *actors.Context, q *pb.UploadCrashData) string {
	encode, name := profileRecords, "acceleration profile"
	if q.GetTrack() {
		encode, name = trackRecords, "track"
	}
	records, err := encode(r.state.GetData())
	switch {
	case err != nil:
		return err.Error()
	case len(records) == 0:
		return "no " + name + " of a crash is stored"
	}
	for _, record := range records {
		record.ObjectId = q.ObjectId
	}
	r.lastID = ctx.NextID(max(r.lastID, math.MaxUint32))
	r.upload(ctx, r.lastID, records)
	return ""
}

// undatedCrashMs is where a crash of unknown time is put: an hour into 2010, so that what came before has a time too.
const undatedCrashMs = 3_600_000

// crashMs is the time of the crash since the start of 2010.
func crashMs(data *pb.CrashData) int64 {
	return max(data.GetUnixMs()-egts.Time(0).UTC().UnixMilli(), undatedCrashMs)
}

func appendRecord(to []*pb.EgtsRecord, data *pb.CrashData, kind egts.SubrecordType, value egts.Value) ([]*pb.EgtsRecord, error) {
	sub, err := egts.AppendSubrecord(nil, kind, value)
	if err != nil {
		return nil, err
	}
	record := &pb.EgtsRecord{Service: uint32(egts.ServiceECall), Subrecords: sub, EventId: new(data.GetEventId())}
	if data.GetUnixMs() != 0 {
		record.Time = new(uint32(crashMs(data) / 1000))
	}
	return append(to, record), nil
}

// profileRecords has a record for each full subrecord, so that each is confirmed by itself.
func profileRecords(data *pb.CrashData) (records []*pb.EgtsRecord, err error) {
	p := data.GetProfile()
	count := min(len(p.GetOffsetMs()), len(p.GetXDms2()), len(p.GetYDms2()), len(p.GetZDms2()))
	for i := 0; i < count && err == nil; {
		lastMs := (crashMs(data) + int64(p.GetOffsetMs()[i])) / 1000 * 1000
		part := &egts.AccelData{Time: egts.Time(lastMs / 1000)}
		for ; i < count && len(part.Samples) < egts.MaxSamples; i++ {
			atMs := crashMs(data) + int64(p.GetOffsetMs()[i])
			part.Samples = append(part.Samples, egts.AccelSample{
				StepMs: uint16(atMs - lastMs), X: int16(p.GetXDms2()[i]), Y: int16(p.GetYDms2()[i]), Z: int16(p.GetZDms2()[i]),
			})
			lastMs = atMs
		}
		records, err = appendRecord(records, data, egts.SubrecordAccelData, part)
	}
	return records, err
}

const (
	deciSecondMs     = 100
	centiKmhPerMps   = 360
	maxSpeedCentiKmh = 1<<15 - 1
)

// trackRecords bridges a gap too long for one step with points that have no position.
func trackRecords(data *pb.CrashData) (records []*pb.EgtsRecord, err error) {
	deciS := func(f *pb.CrashData_Fix) int64 {
		return (crashMs(data) + int64(f.GetOffsetMs()) + deciSecondMs/2) / deciSecondMs
	}
	for fixes := data.GetTrack(); len(fixes) > 0 && err == nil; {
		last := deciS(fixes[0]) / 10 * 10
		part := &egts.TrackData{Time: egts.Time(last / 10)}
		for len(fixes) > 0 && len(part.Points) < egts.MaxSamples {
			f, point := fixes[0], egts.TrackPoint{StepDeciS: egts.MaxTrackStepDeciS}
			if step := deciS(f) - last; step <= egts.MaxTrackStepDeciS {
				fixes, point = fixes[1:], egts.TrackPoint{
					StepDeciS: uint8(step), HasPosition: true,
					Coordinates:   egts.NewCoordinates(f.GetPoint().GetLatitudeDeg(), f.GetPoint().GetLongitudeDeg()),
					SpeedCentiKmh: uint16(min(math.Round(float64(f.GetSpeedMps())*centiKmhPerMps), maxSpeedCentiKmh)),
					HeadingDeg:    uint16(math.Round(float64(f.GetHeadingDeg()))) % 360,
				}
			}
			part.Points, last = append(part.Points, point), last+int64(point.StepDeciS)
		}
		records, err = appendRecord(records, data, egts.SubrecordTrackData, part)
	}
	return records, err
}
