package live

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// The unit's own names in the bench's folder.
const (
	ConfigFile    = "ivs.toml"
	StateDir      = "state"
	ControlSocket = "run/control.sock"
	VehicleSocket = "run/vehicle.sock"
)

// TestNumber is the test number of the bench's configuration. Country code 999 is not assigned.
const TestNumber = "+999100"

const configMark = "# Written by the bench at each start. Remove this line to keep your changes.\n"

// Config is a configuration file for a unit on this bench. The settings, lines of TOML, are added to it.
func (b *Bench) Config(settings string) string {
	return fmt.Sprintf(configMark+`config_format = 1
calls = "test"
ecall_test_number = %q
vin = "EXAMPLE0000000001"
modem_dialect = %q
crash_signal_external = true
crash_signal_internal = false
%s
[daemon]
state_dir = %q
control_socket = %q

[modem]
at_port = %q
audio_port = %q

[gnss]
port = %q

[companion]
port = %q

[vehicle]
socket = %q
allow = ["sos", "cancel", "service", "dtmf", "volume"]

[cabin]
playback_command = ["sh", "-c", 'test -p "$0" && exec cat >"$0"', %q]
capture_command = ["cat", %q]
`, TestNumber, b.dialect, settings, b.Path(StateDir), b.Path(ControlSocket), b.Path(ATLink), b.Path(AudioLink),
		b.Path(ReceiverLink), b.Path(CompanionLink), b.Path(VehicleSocket), b.Path(SpeakerPipe), b.Path(MicrophonePipe))
}

// WriteConfig saves Config as ConfigFile, and reports whether it did: a file of somebody's own is left as it is.
func (b *Bench) WriteConfig(settings string) (written bool, err error) {
	old, err := os.ReadFile(b.Path(ConfigFile))
	if !errors.Is(err, fs.ErrNotExist) && !bytes.HasPrefix(old, []byte(configMark)) {
		return false, err
	}
	return true, os.WriteFile(b.Path(ConfigFile), []byte(b.Config(settings)), 0o600)
}
