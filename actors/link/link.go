// Package link is the unit's side of EGTS over TCP (GOST 33465, GOST R 54619 5 and 6): packet data, the connection,
// the login, acknowledgements and repeats, and the stored queues.
//
// It takes Upload, SendRecord, LinkDemand and RecordHandled from the services, and answers with UploadStored, Uploaded
// and RecordSent. It gives the server's records to their owners as RecordReceived, and publishes the
// LinkStatus. It follows ModeChanged, Vehicle, NetworkStatus and ModemIdentity, and drives the radio with RadioDemand,
// actors.DataPort, actors.ServerPort and the archive. In an emergency it drops the connection, and leaves the modem alone.
//
// The queues survive anything. Confirmations not yet on the disk, unanswered SendRecords, the Uploaded that are owed
// and the back-off survive a restart of the actor. The connection does not, and peers must repeat their LinkDemand.
package link

import (
	"time"

	"ivs/actors"
	"ivs/internal/codecs/assist"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/notice"
	pb "ivs/proto/ivspb"
)

// owners take the server's records of a service.
var owners = map[egts.Service]actors.Address{
	egts.ServiceCommands: actors.Commands,
	egts.ServiceFirmware: actors.Update,
	notice.Service:       actors.Notices,
	assist.Service:       actors.Receiver,
}

// New returns the link.
func New() actors.Actor {
	l := &link{state: &pb.LinkState{}, demands: map[actors.Address]bool{}}
	l.queues.turn.To = actors.TurnRoute
	l.status.Assume(&pb.LinkStatus{})
	return l
}

type link struct {
	settings *pb.Settings
	state    *pb.LinkState
	kept     actors.Kept[*pb.LinkState]
	lastID   uint64

	mode     pb.Mode
	parked   bool
	network  *pb.NetworkStatus
	identity *pb.ModemIdentity
	// identityBy is when the first login stops waiting for the identity; 0 until it begins to.
	identityBy time.Duration
	demands    map[actors.Address]bool // only those that are on

	phase   phase
	dataUp  bool
	session *session `snapshot:"secret"` // from loggingIn on
	queues  queues
	failure string // of the last attempt
	status  actors.Level[*pb.LinkStatus]
}

func (l *link) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		l.onStarted(ctx, m)
	case *pb.SettingsChanged:
		l.onSettings(ctx, m.GetSettings())
	case *pb.PeerRestarted:
		l.onPeerRestarted(ctx, actors.Address(m.GetAddress()))
	case *pb.TimerFired:
		l.onTimer(ctx, actors.Timer(m.GetName()))
	case *pb.ModeChanged:
		l.mode = m.GetMode()
	case *pb.Vehicle:
		l.onIgnition(!m.GetIgnitionOff())
	case *pb.NetworkStatus:
		l.network = m
		l.dataUp = l.dataUp && l.registered()
	case *pb.ModemIdentity:
		l.identity = m
	case *pb.LinkDemand:
		delete(l.demands, ctx.From())
		if m.GetOn() {
			l.demands[ctx.From()] = true
		}
	case *pb.PacketDataState:
		l.onPacketData(ctx, m)
	case *pb.SocketState:
		l.onSocketState(ctx, m)
	case *pb.SocketData:
		l.onSocketData(ctx, m)
	case *pb.RecordHandled:
		l.onHandled(ctx, m)
	case *pb.SendRecord:
		l.onSendRecord(ctx, m)
	case *pb.Upload:
		l.onUpload(ctx, m)
	case *pb.ArchiveAppended:
		l.onAppended(ctx, m)
	case *pb.ArchiveBatch:
		l.onBatch(ctx, m)
	}
	l.sendDirect(ctx)
	l.watchAnswers(ctx)
	l.steer(ctx)
	l.turn(ctx)
	l.status.Change(ctx, actors.LinkStatusRoute, &pb.LinkStatus{LoggedIn: l.phase == online, Error: l.failure})
	l.kept.Keep(ctx, l.state)
}

func (l *link) onStarted(ctx *actors.Context, m *pb.Started) {
	l.settings = m.GetSettings()
	if !actors.Restore(m, l.state) && (m.GetRestarts() == 0 || l.settings.GetServerAddress() == "") {
		return
	}
	if m.GetKept() == nil { // The last instance may have left these standing.
		l.state.Data, l.state.Radio = true, true
	}
	l.kept.Touch()
	l.status.Assume(nil)
	l.lastID = l.state.GetConnection()
	l.hangUp(ctx)
	l.armRest(ctx)
	l.expireDirect(ctx)
}

func (l *link) onSettings(ctx *actors.Context, next *pb.Settings) {
	old := l.settings
	l.settings = next
	moved := old.GetServerAddress() != next.GetServerAddress() || old.GetGprsApn() != next.GetGprsApn() ||
		old.GetServerUser() != next.GetServerUser() || old.GetServerPassword() != next.GetServerPassword()
	if !moved && old.GetUnitId() == next.GetUnitId() {
		return
	}
	l.state.Failures, l.state.RestUntilNs = 0, 0
	// 6.7.2.9: a unit that has been set up logs in. Stored settings come at start, before the network does.
	l.state.CheckIn = next.GetServerAddress() != "" && (l.state.GetCheckIn() || l.registered())
	switch {
	case moved && (l.phase > searching || l.state.GetData()) || l.phase >= asking:
		ctx.StartTimer(renewTimer, renewDelay)
	case l.phase == unknown:
		l.logIn(ctx)
	}
}

func (l *link) onPeerRestarted(ctx *actors.Context, peer actors.Address) {
	delete(l.demands, peer)
	l.demandRadio(ctx, l.state.GetRadio())
	if peer == actors.Archive {
		l.queues.turn.Abandon(ctx)
		l.queues.known, l.queues.appending = false, 0
	}
	if l.settings.GetServerAddress() != "" {
		l.status.Repeat(ctx, actors.LinkStatusRoute)
	}
}

func (l *link) nextID(ctx *actors.Context) uint64 {
	l.lastID = ctx.NextID(l.lastID)
	return l.lastID
}
