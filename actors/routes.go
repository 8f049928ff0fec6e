package actors

import pb "ivs/proto/ivspb"

// Who hears what. A message is here if it has several listeners, if it is published state or a request in flight, or
// if it leaves a vital actor for a service. The rest go to the one address that their sender names.

// The state of the unit.
var (
	ModeRoute = Route[*pb.ModeChanged]{
		Panel, Health, Outbox, FollowUp, Commands, Link, Recorder, Monitor, Notices, Receiver, Circumstances,
	}
	VehicleRoute    = Route[*pb.Vehicle]{Mode, Health, Crash, GNSS, Guide, Monitor, Notices, Link, Receiver, Circumstances}
	QuestionRoute   = Route[*pb.QuestionOpen]{Mode}
	BeltsRoute      = Route[*pb.BeltsChanged]{MSD}
	HealthRoute     = Route[*pb.Health]{Panel, MSD, Monitor}
	NetworkRoute    = Route[*pb.NetworkStatus]{Call, Outbox, Health, Link, Monitor}
	ClockRoute      = Route[*pb.SystemClock]{MSD, Mode, Recorder, Circumstances, Monitor}
	ProgressRoute   = Route[*pb.CallProgress]{Panel}
	LinkStatusRoute = Route[*pb.LinkStatus]{Circumstances, Monitor, Update}
	IdentityRoute   = Route[*pb.ModemIdentity]{Log, Link, Circumstances, Monitor, Receiver}
	// IdentityRepeats leaves out the monitor, which keeps the cell over its restart.
	IdentityRepeats = IdentityRoute.Without(Monitor)
)

// What becomes of an MSD.
var (
	StoredRoute = Route[*pb.MsdStored]{Call, Recorder}
	SignedRoute = Route[*pb.MsdSigned]{Outbox, Call}
)

// Demands and verdicts, which any actor may have.
var (
	RadioRoute      = Route[*pb.RadioDemand]{Modem}
	LinkDemandRoute = Route[*pb.LinkDemand]{Link}
	IndicateRoute   = Route[*pb.Indicate]{Panel}
	CheckRoute      = Route[*pb.CheckResult]{Health}
)

// The state of devices.
var (
	IndicatorRoute = Route[*pb.IndicatorChanged]{LinesPort}
	SensorRoute    = Route[*pb.SensorDemand]{AccelPort}
)

// Requests, of which each sender has one in flight.
var (
	WriteRoute   = Route[*pb.WriteStore]{Store}
	TurnRoute    = Route[*pb.ArchiveTurn]{Archive}
	SMSRoute     = Route[*pb.SendSms]{Modem}
	UploadRoute  = Route[*pb.Upload]{Link}
	ProfileRoute = Route[*pb.SwitchProfile]{ATPort}
)

// What the vital actors tell the services, from their hooks.
var (
	RecordCrashRoute       = Route[*pb.RecordCrash]{Recorder}
	MeantPressRoute        = Route[*pb.ButtonPressed]{Circumstances}
	AccelTraceRoute        = Route[*pb.AccelTrace]{Circumstances}
	FleetPressRoute        = Route[*pb.ButtonPressed]{Monitor}
	MeanAccelRoute         = Route[*pb.MeanAccel]{Monitor}
	LoadConditionsRoute    = Route[*pb.LoadConditions]{Update}
	AssistanceWindowRoute  = Route[*pb.AssistanceWindow]{Receiver}
	RequestAssistanceRoute = Route[*pb.RequestAssistance]{Receiver}
	ReceiverHeardRoute     = Route[*pb.ReceiverHeard]{Receiver}
	SatelliteOfferRoute    = Route[*pb.SatelliteOffer]{Satellite}
	SatelliteProgressRoute = Route[*pb.CallProgress]{Satellite}
	CancelResponseRoute    = Route[*pb.CancelResponse]{Satellite}
	BroadcastRoute         = Route[*pb.BroadcastReceived]{Notices}
	TapRoute               = Route[*pb.SosTapped]{Notices}
	NoticeCutRoute         = Route[*pb.NoticeCut]{Notices}
)

// The records of where the vehicle has been and what has happened to it, beside PositionRecord.
const (
	FollowUpRecord = "follow-up"
	CrashRecord    = "crash-data"
)

// ClearRoute has those who record something of the vehicle. The archive is last, since the others feed it.
var ClearRoute = Route[*pb.ClearStored]{MSD, FollowUp, Recorder, Circumstances, Monitor, Archive}

// The records that are read for their owners whenever those start, ahead of all others; see [Record.Expect].
const (
	LimitsRecord   = "limits"
	StuckRecord    = "stuck-lines"
	PositionRecord = "position"
	TestRecord     = "test-faults"
	restartsRecord = "restarts"
)

// StartRecords pairs those records with their owners.
var StartRecords = []struct {
	Name  string
	Owner Address
}{{StuckRecord, Panel}, {LimitsRecord, Mode}, {PositionRecord, MSD}, {TestRecord, Guide}, {restartsRecord, Supervisor}}

// PositionRoute wakes a service for each fix only if it is switched on.
func PositionRoute(s *pb.Settings) Route[*pb.Position] {
	to := Route[*pb.Position]{MSD, Mode, Recorder}
	if s.GetCircumstancesOn() {
		to = append(to, Circumstances)
	}
	if s.GetGnssAssistance() {
		to = append(to, Receiver)
	}
	if s.GetNoticesOn() {
		to = append(to, Notices)
	}
	if s.Monitors() {
		to = append(to, Monitor)
	}
	return to
}
