package doctor

import (
	"slices"

	"ivs/actors/settings"
	"ivs/internal/daemon"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/cabin"
	"ivs/internal/peripherals/iio"
	"ivs/internal/peripherals/modem"
	pb "ivs/proto/ivspb"
)

func has[T peripherals.Driver](c *daemon.Config) bool {
	return slices.ContainsFunc(c.Drivers, func(d peripherals.Driver) bool { _, is := d.(T); return is })
}

func hasLine(c *daemon.Config, key string) bool {
	return slices.ContainsFunc(c.Drivers, func(d peripherals.Driver) bool {
		wiring, ok := d.(peripherals.Wiring)
		return ok && slices.Contains(wiring.Lines(), key)
	})
}

// checkFitness finds what the unit lacks, though all that it has may work. The settings are those in force.
func (r *Report) checkFitness(c *daemon.Config, s *pb.Settings) {
	lacks := func(lacking bool, verdict peripherals.Verdict, text, fix string) {
		if lacking {
			r.add("config", verdict, text, fix)
		}
	}
	const problem, doubt = peripherals.Problem, peripherals.Doubt
	lacks(!has[*modem.Driver](c), problem, "there is no modem, so no call can be made", "Set at_port in [modem].")
	r.checkPrivacy(c, s)
	if s.GetCalls() != pb.Calls_CALLS_LIVE {
		return
	}
	sensed := s.GetCrashSignalInternal() && has[*iio.Driver](c) || s.GetCrashSignalExternal() && hasLine(c, "crash_signal")
	lacks(!hasLine(c, "sos_button"), problem, "there is no SOS button", "Set sos_button in [gpio], or among the inputs of [modbus].")
	lacks(!sensed && !s.GetEcallNoAutomaticTriggering(), problem, "there is no source of a crash, so none would be called",
		"Give [accelerometer] a device, with crash_signal_internal = true; or wire crash_signal or the airbag of [can], with crash_signal_external = true.")
	lacks(s.GetEcallNoAutomaticTriggering(), doubt, "ecall_no_automatic_triggering is set, so a crash starts no call",
		"Leave it so only in a vehicle that may do without automatic calls.")
	lacks(!hasLine(c, "red_lamp"), problem, "there is no lamp to show a fault (8.8.2)", "Set red_lamp in [gpio].")
	lacks(s.GetVin() == "", problem, "there is no VIN, so the MSD does not name the vehicle", "Set vin, or have the unit provisioned.")
	lacks(s.GetEcallSmsFallbackNumber() == settings.DefaultFor(s.GetInstallation(), s.GetProfile()).GetEcallSmsFallbackNumber(), problem,
		"the SMS fallback number is the default, "+s.GetEcallSmsFallbackNumber()+", which may take no MSD",
		"Set ecall_sms_fallback_number to the one that the national operator gives.")
	lacks(!has[*cabin.Driver](c), doubt, "there is no loudspeaker or microphone, so no prompt is heard", "Set playback and capture in [cabin].")
}
