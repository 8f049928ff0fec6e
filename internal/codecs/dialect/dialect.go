// Package dialect describes what sets one vendor's cellular modems apart. Each vendor has a file, and no other code of
// the unit names one.
package dialect

import (
	"time"
)

// Dialect is one family of modems. All that it leaves empty is done as 3GPP TS 27.007 says.
type Dialect struct {
	// SetUp follows the standard set-up, and AudioSetUp too if the host has the call's audio.
	SetUp, AudioSetUp []string
	// AudioProbe is the one of AudioSetUp whose refusal means that AudioOn is not worth waiting for.
	AudioProbe string
	// BeforeCall comes before every dial and answer; the last of them switches the sound on.
	BeforeCall []string
	// AudioOn is sent once the call is active, and AudioOff when it is over.
	AudioOn, AudioOff string
	// UplinkBlock is how much sound the module wants in one write, if more than a frame.
	UplinkBlock time.Duration
	// FlowReport names a report that says 0 when the module can take no more sound, and 1 when it can.
	FlowReport string
	Reset      string
	// ResetCuresStall: a stalled audio port stays so until the module is reset.
	ResetCuresStall bool
	QuotesDTMF      bool
	// DialsSilently: a dial or an answer may get no result, and reports tell how it goes.
	DialsSilently bool
	// Inband is set if the module runs the in-band modem itself, and has the cabin wired to it.
	Inband *Inband
}

// Inband is how a module's own in-band modem is driven.
type Inband struct {
	// LoadMSD takes the MSD in hex at its prompt.
	LoadMSD string
	// SetTestNumber is followed by the number that TestCall then calls.
	SetTestNumber, TestCall string
	// Report names the report of the transfer: a code of Steps, and for an AL-ACK 0, or 1 to clear down.
	Report string
	Steps  map[int]Step
}

// Step is a step of an in-band transfer.
type Step uint8

// The steps that the unit follows.
const (
	Requested Step = iota + 1
	LinkAck
	ApplicationAck
	GaveUp
	SyncLost
)

// standard is 3GPP TS 27.007 alone. The call's audio must reach its port without a command.
var standard = Dialect{Reset: "AT+CFUN=1,1"}

var byName = map[string]*Dialect{"standard": &standard, "simcom": &simcom, "quectel": &quectel, "telit": &telit}

// Named returns the dialect of a modem_dialect, or for any other name the standard one. It must not be changed.
func Named(name string) *Dialect {
	if d := byName[name]; d != nil {
		return d
	}
	return &standard
}
