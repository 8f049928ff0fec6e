package actors

import "strings"

// Address names an actor or a port.
type Address string

// AddedActor is the address of a program's own actor.
func AddedActor(name string) Address { return Address("app." + name) }

// AddedPort is the address of a program's own driver.
func AddedPort(name string) Address { return "port." + AddedActor(name) }

// IsAdded reports whether an address is one of those two kinds.
func (a Address) IsAdded() bool {
	return strings.HasPrefix(strings.TrimPrefix(string(a), "port."), "app.")
}

// The unit's actors.
const (
	Mode     Address = "mode"
	Call     Address = "call"
	MSD      Address = "msd"
	Crash    Address = "crash"
	GNSS     Address = "gnss"
	Outbox   Address = "outbox"
	Store    Address = "store"
	Modem    Address = "modem"
	Audio    Address = "audio"
	Panel    Address = "panel"
	Health   Address = "health"
	Guide    Address = "guide"
	FollowUp Address = "followup"
	Commands Address = "commands"
	Settings Address = "settings"
	Link     Address = "link"
	Archive  Address = "archive"
	Recorder Address = "recorder"
	Monitor  Address = "monitor"
	Notices  Address = "notices"
	Update   Address = "update"

	Circumstances Address = "circumstances"
	Receiver      Address = "receiver"
	Rest          Address = "rest"
	Fitness       Address = "fitness"
	Privacy       Address = "privacy"
)

// The satellite actor, and its modem's port, which carries PortData both ways and sends PortState.
const (
	Satellite     Address = "satellite"
	SatellitePort Address = "port.satellite"
)

// The runtime's own addresses.
const (
	// Clock takes StartTimer and StopTimer, and sends TimerFired.
	Clock Address = "clock"
	// Supervisor takes Keep and SettingsChanged, and sends Started, PeerRestarted and SettingsChanged. It also
	// reports an actor that keeps failing, and may ask for RestartProcess.
	Supervisor Address = "supervisor"
	// Log takes what only has to be on record. It needs no port.
	Log Address = "log"
)

// The ports behind which devices stand.
const (
	ATPort        Address = "port.at"
	CallAudioPort Address = "port.call-audio"
	CabinPort     Address = "port.cabin"
	NMEAPort      Address = "port.nmea"
	AccelPort     Address = "port.accel"
	// SIPPort takes Dial, HangUp and SipSendMsd as a modem actor would, and carries its call's sound as PortData.
	SIPPort Address = "port.sip"
	// LinesPort sends InputChanged, BatteryChanged and BeltsChanged, and takes OutputChanged and IndicatorChanged.
	LinesPort Address = "port.lines"
	// PromptPort takes PlayPrompt and RecordMicrophone, and answers the sender.
	PromptPort Address = "port.prompts"
	// DataPort takes PacketData, and answers the sender with PacketDataState.
	DataPort Address = "port.data"
	// ChecksPort takes RunChecks, and answers the sender.
	ChecksPort Address = "port.checks"
	// ServerPort is the TCP connection to the operator: see Connect.
	ServerPort Address = "port.server"
	// FirmwarePort takes FirmwareRequest, and sends FirmwareAnswer and FirmwareStatus.
	FirmwarePort Address = "port.firmware"
	// SystemPort takes RestartProcess.
	SystemPort Address = "port.system"
	// ModbusPort takes ModbusRequest, and answers the sender.
	ModbusPort Address = "port.modbus"
	// ControlPort is the diagnostic interface: it asks the actors, and takes their answers.
	ControlPort Address = "port.control"
)
