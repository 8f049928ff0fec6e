package modem

import (
	"context"
	"errors"
	"strings"
	"time"

	"ivs/actors"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/hook"
	pb "ivs/proto/ivspb"
)

// profileLimit is that of 8.5.11. The hook is killed then, because a later switch would cut the call.
const profileLimit = 3 * time.Second

// requestProfile replaces any request that has not begun.
func (d *Driver) requestProfile(m *pb.SwitchProfile) {
	d.profile.Store(m)
	peripherals.Offer(d.profileWanted, struct{}{})
}

// serveProfiles runs one hook at a time. A new request kills the one that runs, so a call never waits for a return.
func (d *Driver) serveProfiles(ctx context.Context, env peripherals.Env) {
	stop := func() {}
	defer func() { stop() }()
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.profileWanted:
		}
		request := d.profile.Swap(nil)
		if request == nil {
			continue
		}
		stop()
		running, cancel := context.WithCancel(ctx)
		done := make(chan struct{})
		stop = func() { cancel(); <-done }
		go func() {
			defer close(done)
			answer := &pb.ProfileSwitched{Id: request.GetId()}
			if err := d.switchProfile(running, request.GetEmergency()); err != nil {
				answer.Error = strings.ToValidUTF8(err.Error(), "")
			}
			env.Send(actors.ATPort, actors.Modem, answer)
		}()
	}
}

func (d *Driver) switchProfile(ctx context.Context, emergency bool) error {
	if len(d.profileCommand) == 0 {
		return errors.New("there is no modem.profile_command")
	}
	profile := "everyday"
	if emergency {
		profile = "emergency"
	}
	return hook.Run(ctx, d.profileCommand, profileLimit, "IVS_PROFILE="+profile)
}

func (d *Driver) examineProfileHook(settings *pb.Settings) []peripherals.Finding {
	switch has := len(d.profileCommand) > 0; {
	case has != settings.GetEuiccProfileSwitch():
		return []peripherals.Finding{{
			Verdict: peripherals.Problem, Text: "the eUICC profile is not switched for a call",
			Fix: "Set both euicc_profile_switch and modem.profile_command, or neither.",
		}}
	case has:
		return []peripherals.Finding{hook.Find("modem.profile_command", d.profileCommand)}
	}
	return nil
}
