package settings

import (
	"cmp"
	"slices"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	recordName    = "settings"
	recordVersion = 1
	maxWaiting    = 32
)

type actor struct {
	state   *pb.SettingsState
	current *pb.Settings // what the other actors have; never changed in place
	record  actors.Record
	imei    string // the modem's
}

// Follows are the routes that the actor follows.
var Follows = []actors.Followed{actors.IdentityRoute}

// New returns the settings actor.
func New() actors.Actor {
	return &actor{state: new(pb.SettingsState), record: actors.Record{Name: recordName}}
}

func (a *actor) Receive(ctx *actors.Context, msg actors.Message) {
	stored, loading, unsaved := new(pb.SettingOverrides), a.record.Loading(), !a.record.Saved()
	readable := a.record.Handle(ctx, msg, stored)
	switch m := msg.(type) {
	case *pb.Started:
		a.onStarted(ctx, m)
	case *pb.SettingsChanged:
		a.onSettingsChanged(ctx, m.GetSettings())
	case *pb.ModemIdentity:
		a.imei = m.GetImei()
		return
	case *pb.Provisioned:
		a.onProvisioned(ctx, m)
	case *pb.SettingsRequest:
		a.onRequest(ctx, m)
	case *pb.RecordLoaded:
		if loading && !a.record.Loading() {
			if m.GetValue() != nil && !readable {
				ctx.Warnf("the stored settings cannot be read; running on the configuration file")
				stored = nil
			}
			a.state.Loaded, a.state.IdentityStamp = true, stored.GetIdentityStamp()
			a.adopt(ctx, stored.GetOverrides(), true)
			a.release(ctx)
		}
	case *pb.RecordSaved:
		if unsaved && a.record.Saved() {
			a.release(ctx)
		}
	case *pb.TimerFired:
		if actors.Timer(m.GetName()) == storeTimer {
			a.release(ctx)
		}
	default:
		return
	}
	a.state.Unsaved = !a.record.Saved()
	ctx.Keep(a.state)
}

func (a *actor) onStarted(ctx *actors.Context, m *pb.Started) {
	a.current = m.GetSettings()
	if !actors.Restore(m, a.state) {
		a.state.Base = clone(cmp.Or(m.GetInitialSettings(), m.GetSettings()))
	}
	if !a.state.GetLoaded() {
		a.record.Load(ctx)
	} else if a.state.GetUnsaved() {
		a.save(ctx)
	}
	if len(a.state.GetWaiting()) > 0 {
		ctx.StartTimer(storeTimer, storeWait)
	}
}

// onSettingsChanged takes what somebody else changed as a change to the file: the overrides still lie over it.
func (a *actor) onSettingsChanged(ctx *actors.Context, s *pb.Settings) {
	base, given := clone(a.state.GetBase()), clone(s)
	for _, row := range table().rows {
		if row.differs(a.current, s) {
			row.copy(base, given)
		}
	}
	a.state.Base, a.current = base, s
	if a.state.GetLoaded() {
		a.adopt(ctx, a.overrides(), false)
	}
}

// onProvisioned takes the rows of the old identity and of the new.
func (a *actor) onProvisioned(ctx *actors.Context, m *pb.Provisioned) {
	base, given := clone(a.state.GetBase()), clone(m.GetSettings())
	for _, name := range slices.Concat(base.GetIdentity().GetNames(), given.GetIdentity().GetNames()) {
		if row, err := ByName(name); err == nil {
			row.copy(base, given)
		}
	}
	base.Identity = given.GetIdentity()
	a.state.Base = base
	if a.state.GetLoaded() {
		a.adopt(ctx, a.overrides(), false)
	} else {
		a.publish(ctx, clone(base), false)
	}
	ctx.Send(ctx.From(), &pb.RequestAnswered{Id: m.GetId()})
}

// adopt puts into force those of the overrides that are valid. An identity wins over those that are older than it.
func (a *actor) adopt(ctx *actors.Context, overrides []*pb.SettingOverride, justRead bool) {
	identity := a.state.GetBase().GetIdentity()
	newer := slices.DeleteFunc(slices.Clone(overrides), func(o *pb.SettingOverride) bool {
		return identity.GetStamp() != a.state.GetIdentityStamp() && slices.Contains(identity.GetNames(), o.GetName())
	})
	s, active, skipped, reasons := sift(a.state.GetBase(), newer)
	for i, why := range reasons {
		ctx.Warnf("the stored setting %.64q is skipped: %v", skipped[i].GetName(), why)
	}
	a.state.Active, a.state.Skipped = active, skipped
	a.publish(ctx, s, justRead && s.GetAwaitProvisioning() && s.GetUnitId() != 0)
	if len(newer) < len(overrides) {
		a.save(ctx)
	}
}

func (a *actor) publish(ctx *actors.Context, s *pb.Settings, provisionedEarlier bool) {
	if !proto.Equal(s, a.current) {
		a.current = s
		ctx.Send(actors.Supervisor, &pb.SettingsChanged{Settings: s, ProvisionedEarlier: provisionedEarlier})
	}
}

func (a *actor) overrides() []*pb.SettingOverride {
	return slices.Concat(a.state.GetActive(), a.state.GetSkipped())
}

func (a *actor) save(ctx *actors.Context) {
	if identity := a.state.GetBase().GetIdentity(); identity != nil { // One that cannot be read just now has not changed.
		a.state.IdentityStamp = identity.GetStamp()
	}
	a.record.Save(ctx, &pb.SettingOverrides{Version: recordVersion, Overrides: a.overrides(), IdentityStamp: a.state.GetIdentityStamp()})
}
