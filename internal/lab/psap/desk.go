// Package psap is the logic of an answering point, with no I/O and no clock. The bench's operator runs it in virtual
// time, and package serve on real lines. Package judge tests a caller by its events and orders.
package psap

import (
	"time"

	"ivs/internal/codecs/inband"
)

const (
	// invitationWait is T4 of EN 16062.
	invitationWait = 5 * time.Second
	// TransferWait is its T8.
	TransferWait = 20 * time.Second
	// deafWait outlasts a unit's limit on a transfer.
	deafWait = 25 * time.Second
)

// ALAck is the application's acknowledgement of an MSD that came in tones.
type ALAck uint8

// The values.
const (
	Positive  ALAck = 0
	ClearDown ALAck = 2
)

// Desk shares the line of one call between the in-band modem and a person. The modem always listens for the
// vehicle's invitation, and then asks for the MSD.
type Desk struct {
	// Deaf keeps the modem from hearing anything.
	Deaf bool

	modem *inband.PSAP
	until time.Duration
}

// NewDesk gives the line to the person.
func NewDesk() *Desk { return &Desk{modem: inband.NewPSAP(inband.PSAPConfig{})} }

// ModemUntil is when the person takes over if the modem has got nowhere, or 0 if the person has the line.
func (d *Desk) ModemUntil() time.Duration { return d.until }

// AwaitInvitation keeps the line quiet for a while, for a vehicle that may have an MSD to send.
func (d *Desk) AwaitInvitation(now time.Duration) { d.until = now + invitationWait }

// Pull asks for an MSD.
func (d *Desk) Pull(now time.Duration) {
	d.modem.Pull()
	d.until = now + TransferWait
	if d.Deaf {
		d.until = now + deafWait
	}
}

// Hear takes the vehicle's next frame. An MSD is the modem's 140 bytes, which hold until the next; it gets only the
// link layer's acknowledgement unless Acknowledge follows.
func (d *Desk) Hear(now time.Duration, up *inband.Frame) (invited bool, msd []byte) {
	if d.Deaf {
		up = new(inband.Frame)
	}
	events := d.modem.Hear(up)
	if events.MSD != nil {
		msd = events.MSD[:]
	}
	if events.PushHeard || msd != nil { // The acknowledgements must not be cut off either.
		d.until = now + TransferWait
	}
	return events.PushHeard, msd
}

// Acknowledge answers the MSD that was last heard.
func (d *Desk) Acknowledge(value ALAck) { d.modem.SendHLAck(uint8(value)) }

// Speak writes the modem's next frame, and reports whether the person may speak in its place.
func (d *Desk) Speak(now time.Duration, down *inband.Frame) (free bool) {
	events := d.modem.Speak(down)
	switch {
	case events.Finished:
		d.until = 0
	case d.until != 0 && now >= d.until:
		d.modem.Stop()
		d.until = 0
	}
	return d.until == 0 && !events.Sending
}
