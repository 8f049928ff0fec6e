// Package control is the diagnostic interface (8.9.9): a server on a Unix socket, and its client.
//
// A connection carries one request, a line of JSON, and one answer, another. After the answer to "trace" comes a
// trace, in the format of package trace, and after that to "watch" the lines of package vehicle.
// Only root and the daemon's own user are served. Requests, clients and
// queues are bounded, and nothing that a client does or fails to do makes an actor wait.
package control

import (
	"encoding/json"
	"time"
)

const (
	protocolVersion = 1
	maxRequestBytes = 64 << 10
	maxAnswerBytes  = 16 << 20
	maxClients      = 16
	// These leave room for other requests, and bound the work of the trace hook.
	maxTraces, maxWatchers = 4, 4
	// ioLimit is how long a client may take to send its request, or to take any one write.
	ioLimit = 5 * time.Second
	// answerLimit is how long an actor may take to answer.
	answerLimit = 15 * time.Second
)

// Command names a request.
type Command string

// The commands, and the types of their results.
const (
	GetStatus     Command = "status"         // Status
	GetSettings   Command = "settings-get"   // []Setting
	SetSettings   Command = "settings-set"   // []Setting
	ResetSettings Command = "settings-reset" // []Setting
	ListOutbox    Command = "outbox-list"    // Outbox
	ClearOutbox   Command = "outbox-clear"   // Cleared
	ListStorage   Command = "storage-list"   // []Holding
	ReadStorage   Command = "storage-read"   // []Item, a page of them
	ClearStorage  Command = "storage-clear"  // []Holding, as it is afterwards
	SelfTest      Command = "selftest"       // []Check
	TestMode      Command = "test"           // ModeResult
	GarageMode    Command = "garage"         // ModeResult
	PressSOS      Command = "sos"            // ModeResult
	Modbus        Command = "modbus"         // ModbusResult
	GetMetrics    Command = "metrics"        // string
	GetTraceDir   Command = "trace-dir"      // string
	Inspect       Command = "inspect"        // Inspection
	Identify      Command = "identify"       // Identity, once that on the disk is in force
	streamTrace   Command = "trace"
	watch         Command = "watch"
)

// Request is what a client asks.
type Request struct {
	Version int     `json:"version"`
	Command Command `json:"command"`
	// Settings are names, and for SetSettings their values.
	Settings []Setting `json:"settings,omitempty"`
	// On enters a mode; otherwise it is left. In an inspection it asks for the test of the sound.
	On bool `json:"on,omitempty"`
	// Confirmed is needed to clear the outbox or the storage, to reset all settings, and for a live call.
	Confirmed bool `json:"confirmed,omitempty"`
	// Name is that of a Holding, and After the key of the last Item that has been read of it.
	Name  string `json:"name,omitempty"`
	After uint64 `json:"after,omitempty"`
	// Unit, Function and Data are a Modbus request.
	Unit     uint8  `json:"unit,omitempty"`
	Function uint8  `json:"function,omitempty"`
	Data     []byte `json:"data,omitempty"`
}

type answer struct {
	Error  string          `json:"error,omitempty"`
	Result json.RawMessage `json:"result,omitempty"`
}

// Status is how the unit stands.
type Status struct {
	UptimeS   float64   `json:"uptime_s"`
	Calls     string    `json:"calls"`
	Mode      string    `json:"mode"`
	Call      string    `json:"call"`
	Indicator string    `json:"indicator"`
	Network   Network   `json:"network"`
	Position  *Position `json:"position"`
	Faults    []Check   `json:"faults"`
	// Outbox counts the waiting MSDs. It is nil if the outbox does not answer.
	Outbox  *int    `json:"outbox"`
	Vehicle Vehicle `json:"vehicle"`
	// ModemProfile is the name of the modem's profile.
	ModemProfile string    `json:"modem_profile"`
	ECallFlag    ECallFlag `json:"ecall_flag"`

	Identity
	// Version is that of the running program. IMEI and ICCID are empty until the modem has told them.
	Version string `json:"version"`
	IMEI    string `json:"imei"`
	ICCID   string `json:"iccid"`
	// SignalDBm is nil while the modem is off the network or busy, or does not know.
	SignalDBm *int32 `json:"signal_dbm"`
	// Satellites are those of the last fix.
	Satellites uint32   `json:"satellites"`
	Link       Link     `json:"link"`
	Software   Software `json:"software"`
}

// Identity is who the unit is, by the settings in force.
type Identity struct {
	VIN          string `json:"vin"`
	SerialNumber string `json:"serial_number"`
	UnitID       uint32 `json:"unit_id"`
}

// Link is the connection to the operator's platform.
type Link struct {
	// State is "none" without a server_address, and otherwise "down" or "logged-in".
	State   string `json:"state"`
	Address string `json:"address"`
	// Error is why the last attempt failed.
	Error string `json:"error,omitempty"`
}

// Software is what runs, and how an update stands.
type Software struct {
	Version string `json:"version"`
	// Slot is that of the running image, or "package".
	Slot string `json:"slot"`
	// Update is "off" without a key, and otherwise a phase such as "idle", "loading", "ready" or "on-trial".
	Update   string `json:"update"`
	WaitsFor string `json:"waits_for,omitempty"`
}

// ECallFlag is how the next emergency call is expected to get its flag (9.2).
type ECallFlag struct {
	// Route is one of modem_flag_routes, or "none", and Means is what it uses.
	Route string `json:"route"`
	Means string `json:"means"`
	// Unproven says that no source shows the flag to reach the air by it.
	Unproven bool   `json:"unproven"`
	Warning  string `json:"warning,omitempty"`
}

// Network is the state of registration.
type Network struct {
	State string `json:"state"`
	// PLMN is the MCC and MNC, once known.
	PLMN string `json:"plmn"`
}

// Position is the last valid fix.
type Position struct {
	LatitudeDeg  float64 `json:"latitude_deg"`
	LongitudeDeg float64 `json:"longitude_deg"`
	AgeS         float64 `json:"age_s"`
	Trusted      bool    `json:"trusted"`
}

// Vehicle is the state of the supply lines.
type Vehicle struct {
	Ignition      bool   `json:"ignition"`
	ExternalPower bool   `json:"external_power"`
	Battery       string `json:"battery"`
}

// Check is one item of the self-test.
type Check struct {
	Name   string `json:"check"`
	Result Result `json:"result"`
	Failed bool   `json:"failed"`
	Detail string `json:"detail,omitempty"`
}

// Result is how a check stands.
type Result string

// The results.
const (
	Passed     Result = "passed"
	Failed     Result = "failed"
	NotChecked Result = "not checked"
)

// Setting is a name and a value. A secret has no value in an answer.
type Setting struct {
	Name       string `json:"name"`
	Value      string `json:"value"`
	Overridden bool   `json:"overridden"`
	Secret     bool   `json:"secret"`
}

// Outbox is what waits to be sent, in sending order.
type Outbox struct {
	Messages []Stored `json:"messages"`
	// Incomplete says that the store has not been read.
	Incomplete bool `json:"incomplete"`
}

// Stored is an "msd", or an "answer" or a "report" with its EGTS packet.
type Stored struct {
	Kind      string `json:"kind"`
	MSDHex    string `json:"msd_hex,omitempty"`
	PacketHex string `json:"packet_hex,omitempty"`
	Test      bool   `json:"test"`
	Attempts  uint32 `json:"attempts"`
}

// Cleared counts what was removed from the outbox, and what a call still needs.
type Cleared struct {
	Removed uint32 `json:"removed"`
	Spared  uint32 `json:"spared"`
}

// ModbusResult is what follows the function code in a device's answer, or its exception code.
type ModbusResult struct {
	DataHex   string `json:"data_hex"`
	Exception uint32 `json:"exception"`
}

// ModeResult is the mode after a request.
type ModeResult struct {
	Mode string `json:"mode"`
}
