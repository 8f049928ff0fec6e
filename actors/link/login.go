package link

import (
	"strconv"
	"strings"

	"ivs/actors"
	"ivs/internal/codecs/accident"
	"ivs/internal/codecs/assist"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/notice"
	pb "ivs/proto/ivspb"
)

const imeiDigits, imsiDigits = 15, 16

var (
	languages = map[string]string{"ru": "rus", "en": "eng"}
	// ownServices are those that a unit with SSRA 0 asks for.
	ownServices = []egts.Service{egts.ServiceTeledata, egts.ServiceCommands, egts.ServiceFirmware, egts.ServiceECall}
)

// item is a subrecord to be encoded.
type item struct {
	kind  egts.SubrecordType
	value egts.Value
}

// logIn begins the login of 6.7.2.9, on a new connection or with a new identity.
func (l *link) logIn(ctx *actors.Context) {
	l.session.unitID, l.session.services = l.settings.GetUnitId(), nil
	items := []item{{egts.SubrecordTermIdentity, l.termIdentity()}}
	// 7.4.6.1: monitoring names the vehicle too.
	if (l.settings.GetInstallation() == pb.Installation_INSTALLATION_FACTORY || l.settings.Monitors()) && l.settings.GetVin() != "" {
		const otherStorage = 1 << 6 // The MSD has this bit, and VPST has not.
		items = append(items, item{egts.SubrecordVehicleData, &egts.VehicleData{
			VIN: l.settings.GetVin(), Type: l.settings.GetVehicleType(),
			Propulsion: l.settings.GetVehiclePropulsionStorageType() &^ otherStorage,
		}})
	}
	l.enter(ctx, loggingIn, l.loginLimit())
	l.sendAuth(ctx, items...)
}

func (l *link) termIdentity() *egts.TermIdentity {
	t := &egts.TermIdentity{
		Version: l.session.version, TerminalID: uint64(l.settings.GetUnitId()), SimpleServices: l.simpleServices(),
		HomeDispatcher: uint16(l.settings.GetUnitHomeDispatcherId()), HasHomeDispatcher: l.settings.GetUnitHomeDispatcherId() != 0,
		HasIMEI: true, IMEI: fit(l.identity.GetImei(), imeiDigits), HasIMSI: true, IMSI: fit(l.identity.GetImsi(), imsiDigits),
	}
	t.Language, t.HasLanguage = languages[l.settings.GetLanguage()]
	if code := l.network.GetNetwork(); len(code) > 3 {
		mcc, mccErr := strconv.ParseUint(code[:3], 10, 10)
		mnc, mncErr := strconv.ParseUint(code[3:], 10, 10)
		t.Network, t.HasNetwork = egts.NewNetworkID(uint16(mcc), uint16(mnc)), mccErr == nil && mncErr == nil
	}
	if t.Version == egts.Version02 {
		t.Protocol = "02"
	}
	return t
}

// fit gives digits the width of their field. What is unknown is all zeros (6.7.2.2).
func fit(digits string, width int) string {
	return (strings.Repeat("0", max(width-len(digits), 0)) + digits)[:width]
}

// simpleServices is SSRA.
func (l *link) simpleServices() bool { return l.settings.GetServiceAuthMethod() != 0 }

func (l *link) sendAuth(ctx *actors.Context, items ...item) {
	var subrecords []egts.Subrecord
	for _, it := range items {
		sub, err := egts.NewSubrecord(it.kind, it.value)
		if err != nil && it.kind == egts.SubrecordAuthInfo { // The error might quote the secret.
			l.fail(ctx, "server_user and server_password must have 32 characters of CP-1251 at most")
			return
		} else if err != nil {
			l.fail(ctx, "login: "+err.Error())
			return
		}
		subrecords = append(subrecords, sub)
	}
	l.endAuthStep(ctx)
	l.launch(ctx, []*flight{{record: l.session.newRecord(egts.ServiceAuth, subrecords...)}}, 0)
}

// endAuthStep stops repeating the login's records once the server has shown that it has them.
func (l *link) endAuthStep(ctx *actors.Context) {
	for _, p := range l.session.packets {
		for _, f := range p.inFlight() {
			if f.key == nil && f.direct == nil {
				l.land(ctx, f, confirmed, "")
			}
		}
	}
}

// onAuthConfirmed begins a lenient login's short wait for what the server may still say.
func (l *link) onAuthConfirmed(ctx *actors.Context) {
	if l.settings.GetServerLenientLogin() && (l.phase == loggingIn || l.phase == asking) {
		l.enter(ctx, l.phase, resultGrace)
		l.session.takenOnTrust = true
	}
}

// awaitResult follows a sign that the server does go through a whole login.
func (l *link) awaitResult(ctx *actors.Context) {
	if l.session.takenOnTrust {
		l.enter(ctx, l.phase, l.loginLimit())
	}
}

func (l *link) onNoResult(ctx *actors.Context) {
	l.session.takenOnTrust = false
	if l.phase == asking {
		l.goOnline(ctx)
	} else {
		l.onResult(ctx, egts.ResultOK)
	}
}

// checkAuth gives the result for a record of ServiceAuth.
func checkAuth(subrecords []egts.Subrecord, version egts.Version) egts.ResultCode {
	result := egts.ResultUnsupportedType
	for _, sub := range subrecords {
		value, err := sub.Decode(egts.ServiceAuth, version)
		if err != nil {
			return egts.ResultBadDataForm
		}
		switch value.(type) {
		case *egts.AuthParams, *egts.AuthResult, *egts.ServiceInfo:
			result = egts.ResultOK
		}
	}
	return result
}

// onAuth takes all that one packet has for ServiceAuth, so that a result is read together with its limits.
func (l *link) onAuth(ctx *actors.Context, subrecords []egts.Subrecord) {
	var (
		params   *egts.AuthParams
		result   *egts.AuthResult
		services []*egts.ServiceInfo
	)
	for _, sub := range subrecords {
		switch value, _ := sub.Decode(egts.ServiceAuth, l.session.version); v := value.(type) { // checkAuth has passed it.
		case *egts.AuthParams:
			params = v
		case *egts.AuthResult:
			result = v
		case *egts.ServiceInfo:
			services = append(services, v)
		}
	}
	l.onServices(services)
	switch {
	case result != nil:
		l.onResult(ctx, result.Result)
	case params != nil && params.Encryption != 0:
		l.fail(ctx, "the server asks for an encrypted login, for which the standard has no algorithm")
	case params != nil:
		l.awaitResult(ctx)
		l.sendAuth(ctx, item{egts.SubrecordAuthInfo, &egts.AuthInfo{
			User: l.settings.GetServerUser(), Password: l.settings.GetServerPassword(),
			HasServerSequence: params.HasServerSequence, ServerSequence: params.ServerSequence,
		}})
	case len(services) > 0 && l.phase == asking:
		l.goOnline(ctx)
	}
}

// onServices notes what the server offers. A list in the login is complete; a later one changes what it names.
func (l *link) onServices(infos []*egts.ServiceInfo) {
	s := l.session
	for _, info := range infos {
		if s.services == nil {
			s.services = map[egts.Service]bool{}
			for _, service := range ownServices {
				s.services[service] = l.phase == online
			}
			s.services[accident.Service] = l.phase == online
			s.services[assist.Service] = l.phase == online
		}
		s.services[info.Service] = info.State == egts.StateInService
	}
}

func (s *session) offers(service uint32) bool {
	return s.services == nil || s.services[egts.Service(service)]
}

func (l *link) onResult(ctx *actors.Context, result egts.ResultCode) {
	l.endAuthStep(ctx)
	switch {
	case result == egts.ResultInProgress:
		l.awaitResult(ctx)
	case result == egts.ResultOK && l.phase >= asking:
	case l.phase >= asking || result != egts.ResultOK && result != egts.ResultIDNotFound:
		l.fail(ctx, "the server refused the login: "+result.String())
	case l.session.unitID != l.settings.GetUnitId(): // It has been set up meanwhile.
		l.logIn(ctx)
	case result == egts.ResultIDNotFound:
		l.failure = overdue[unknown]
		if l.phase != unknown {
			l.enter(ctx, unknown, provisioningLimit)
		}
	case l.simpleServices() || l.session.services != nil:
		l.goOnline(ctx)
	default:
		var items []item
		for _, service := range ownServices {
			items = append(items, item{egts.SubrecordServiceInfo, &egts.ServiceInfo{Service: service, Requested: true}})
		}
		items = append(items, l.circumstancesRequest()...)
		if l.settings.GetNoticesOn() {
			items = append(items, item{egts.SubrecordServiceInfo, &egts.ServiceInfo{Service: notice.Service, Requested: true}})
		}
		if l.settings.GetGnssAssistance() {
			items = append(items, item{egts.SubrecordServiceInfo, &egts.ServiceInfo{Service: assist.Service, Requested: true}})
		}
		l.enter(ctx, asking, l.loginLimit())
		l.sendAuth(ctx, items...)
	}
}

func (l *link) goOnline(ctx *actors.Context) {
	l.endAuthStep(ctx)
	ctx.StopTimer(phaseTimer)
	l.session.takenOnTrust = false
	l.phase, l.failure, l.state.CheckIn = online, "", false
	if !l.parked { // A parked unit needs more proof, or a server that fails after each login would keep it awake.
		l.state.Failures = 0
	}
}
