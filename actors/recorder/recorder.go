// Package recorder keeps the acceleration profile and the track round the last crash, and uploads them (6.8, Б.1).
//
// It takes Position, SystemClock and ModeChanged; RecordCrash from the mode supervisor; MsdStored from the outbox;
// EraseCalls; and UploadCrashData, which it answers with RequestAnswered. With privacy_last_positions_only it keeps no
// track. It asks the crash detector for AccelProfile, and gives
// the link Upload. Until there is a crash or a server it has no timer and does not touch the store.
//
// The record survives the process. It is written once the MSD is on the disk, again when the profile is complete,
// and again when the track is. A recording under way survives the actor's restart; the positions before a crash
// that is yet to come do not.
package recorder

import (
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	// maxDetectionTime is the longest from a crash to its report. An older stamp is of another clock.
	maxDetectionTime = 2 * time.Second
	// maxPending bounds the requests that wait for the store, and the uploads that wait for the link.
	maxPending = 8
)

// New returns a recorder.
func New() actors.Actor {
	return &recorder{state: &pb.RecorderState{}, stored: actors.Record{Name: actors.CrashRecord}}
}

type recorder struct {
	settings *pb.Settings
	state    *pb.RecorderState
	stored   actors.Record
	looked   bool // the store has been asked
	trail    trail
	requests []request
	lastID   uint64
}

type request struct {
	from actors.Address
	*pb.UploadCrashData
}

func (r *recorder) Receive(ctx *actors.Context, msg actors.Message) {
	if loaded := new(pb.CrashData); r.stored.Handle(ctx, msg, loaded) && r.state.GetData() == nil {
		r.state.Data = loaded
	}
	switch m := msg.(type) {
	case *pb.Started:
		r.onStarted(ctx, m)
	case *pb.SettingsChanged:
		r.settings = m.GetSettings()
	case *pb.PeerRestarted:
		if ctx.Restarted(actors.Link) {
			r.sendUploads(ctx)
		}
	case *pb.Position:
		if !r.onPosition(m) {
			return
		}
	case *pb.SystemClock:
		if r.state.GetClock() == nil {
			r.state.Clock = m
		}
	case *pb.RecordCrash:
		r.onCrash(ctx, m)
	case *pb.AccelProfile:
		r.onProfile(m)
	case *pb.MsdStored:
		r.state.Committed = m.GetKey().GetEmergency()
		r.state.Held = r.state.GetHeld() && !proto.Equal(r.state.GetCommitted(), r.state.GetCause().GetId())
	case *pb.ModeChanged:
		r.state.Held = r.state.GetHeld() && m.GetMode() == pb.Mode_MODE_EMERGENCY_CALL
	case *pb.ClearStored:
		r.clear(ctx)
	case *pb.EraseCalls:
		ctx.Send(ctx.From(), &pb.CallsErased{Id: m.GetId(), Done: r.erase(ctx, m)})
	case *pb.UploadCrashData:
		r.onRequest(ctx, m)
	case *pb.UploadStored:
		r.onUploadStored(ctx, m)
	case *pb.TimerFired:
		r.onTimer(ctx, actors.Timer(m.GetName()))
	}
	r.settle(ctx)
}

// settle does whatever the state now calls for.
func (r *recorder) settle(ctx *actors.Context) {
	s := r.state
	if !r.looked && s.GetData() == nil && (r.hasServer() || len(r.requests) > 0) {
		r.looked = true
		r.stored.Load(ctx)
	}
	if s.GetCause() != nil && s.GetData().GetUnixMs() == 0 && s.GetClock() != nil {
		s.Data.UnixMs, s.Unsaved = s.GetClock().UnixMsAt(time.Duration(s.GetCrashAtNs())), true
	}
	if !s.GetHeld() {
		if !r.recording() {
			r.uploadIfDue(ctx)
		}
		if s.GetUnsaved() {
			s.Unsaved = false
			r.stored.Save(ctx, s.GetData())
		}
	}
	r.answerRequests(ctx)
	if s.GetData() != nil || s.GetCommitted() != nil {
		unsaved := s.GetUnsaved()
		s.Unsaved = unsaved || !r.stored.Saved() // A write under way is the next instance's to repeat.
		ctx.Keep(s)
		s.Unsaved = unsaved
	}
}

func (r *recorder) onStarted(ctx *actors.Context, m *pb.Started) {
	r.settings = m.GetSettings()
	if actors.Restore(m, r.state) {
		r.rearmTimers(ctx)
		r.sendUploads(ctx)
		if r.state.GetProfileDueNs() != 0 {
			r.askForProfile(ctx)
		}
	}
}

func (r *recorder) clear(ctx *actors.Context) {
	r.state, r.trail, r.looked = &pb.RecorderState{Clock: r.state.GetClock()}, trail{}, true
	ctx.StopTimer(profileTimer)
	ctx.StopTimer(trackTimer)
	ctx.Keep(r.state)
	r.stored.Save(ctx, nil)
}

// erase reports whether nothing is left but what is spared. A crash that is being recorded is newer than the request.
func (r *recorder) erase(ctx *actors.Context, m *pb.EraseCalls) (done bool) {
	s := r.state
	if r.recording() {
		return false
	}
	if !r.looked && s.GetData() == nil {
		r.looked = true
		r.stored.Load(ctx)
	}
	s.Uploads = slices.DeleteFunc(s.Uploads, func(u *pb.Upload) bool { return !m.Spares(u.GetRecords()[0].GetEventId()) })
	if s.GetData() != nil && !m.Spares(s.GetData().GetEventId()) {
		s.Data, s.Cause, s.Held, s.Unsaved = nil, nil, false, false
		ctx.Keep(s)
		r.stored.Save(ctx, nil)
	}
	return !r.stored.Loading() && r.stored.Saved() && !s.GetUnsaved()
}

func (r *recorder) hasServer() bool { return r.settings.GetServerAddress() != "" }

func (r *recorder) recording() bool {
	return r.state.GetProfileDueNs() != 0 || r.state.GetTrackDueNs() != 0
}

// onPosition reports whether the record is concerned.
func (r *recorder) onPosition(p *pb.Position) bool {
	if clock := p.Clock(); clock != nil {
		r.state.Clock = clock
	}
	if !r.settings.GetPrivacyLastPositionsOnly() {
		r.trail.add(p, r.settings)
	}
	if r.state.GetTrackDueNs() != 0 {
		r.extendTrack()
		return true
	}
	return r.state.GetCause() != nil && r.state.GetData().GetUnixMs() == 0 && r.state.GetClock() != nil
}

// onCrash begins a record. Further impacts of one emergency belong to its first crash.
func (r *recorder) onCrash(ctx *actors.Context, m *pb.RecordCrash) {
	s := r.state
	if s.GetCause() != nil && proto.Equal(m.GetId(), s.GetCause().GetId()) {
		return
	}
	r.uploadIfDue(ctx) // What there is of the crash before.
	at := time.Duration(m.GetCrash().GetAtNs())
	if at > ctx.Now() || ctx.Now()-at > maxDetectionTime {
		at = ctx.Now()
	}
	s.Cause, s.CrashAtNs = m, int64(at)
	s.Data = &pb.CrashData{EventId: m.GetId().EventID(), UploadDue: r.hasServer()}
	s.Held, s.Unsaved = m.GetHasMsd() && !proto.Equal(m.GetId(), s.GetCommitted()), true
	r.extendTrack()
	r.askForProfile(ctx)
	r.beginTimers(ctx)
}

func (r *recorder) askForProfile(ctx *actors.Context) {
	ctx.Send(actors.Crash, &pb.GetProfile{EventId: r.state.GetData().GetEventId(), Crash: r.state.GetCause().GetCrash()})
}

// onProfile adds what is new. A detector that has restarted knows only the end.
func (r *recorder) onProfile(m *pb.AccelProfile) {
	data := r.state.GetData()
	if data == nil || m.GetEventId() != data.GetEventId() || len(m.GetOffsetMs()) == 0 {
		return
	}
	old := data.GetProfile()
	n, _ := slices.BinarySearch(old.GetOffsetMs(), m.GetOffsetMs()[0])
	merged := &pb.AccelProfile{
		OffsetMs: slices.Concat(old.GetOffsetMs()[:n], m.GetOffsetMs()), XDms2: slices.Concat(old.GetXDms2()[:n], m.GetXDms2()),
		YDms2: slices.Concat(old.GetYDms2()[:n], m.GetYDms2()), ZDms2: slices.Concat(old.GetZDms2()[:n], m.GetZDms2()),
	}
	if !proto.Equal(merged, old) {
		data.Profile, r.state.Unsaved = merged, true
	}
}

func (r *recorder) extendTrack() {
	r.state.Data.Track = r.trail.extend(r.state.GetData().GetTrack(), time.Duration(r.state.GetCrashAtNs()), r.settings)
}
