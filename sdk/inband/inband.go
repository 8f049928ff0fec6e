// Package inband is the eCall in-band modem of 3GPP TS 26.267, both ends. Each end takes one frame of 20 ms and gives
// one, counts time only in samples, and allocates nothing once made. Neither is safe for concurrent use.
package inband

import "ivs/internal/codecs/inband"

// The audio is mono, 16 bits, at this rate and in frames of this length. An MSD is filled with zeros to MSDBytes.
const (
	SampleRateHz = inband.SampleRateHz
	FrameSamples = inband.FrameSamples
	MSDBytes     = inband.MSDBytes
)

type (
	// Frame is an array of FrameSamples samples.
	Frame = inband.Frame
	// IVS is the vehicle's end. SetMSD arms it, Push asks the operator to ask for the MSD, and Stop silences it.
	// Process(in, out) takes a frame of the downlink and writes one of the uplink.
	IVS = inband.IVS
	// IVSEvents is what happened in one frame. While Sending, the output replaces speech. LinkAck says that the operator's
	// modem has the MSD, and HLAck that its application has answered with HLAckValue.
	IVSEvents = inband.IVSEvents
	// PSAP is the operator's end. Pull asks for an MSD, SendHLAck answers one, and Stop silences it.
	// Process(in, out) takes a frame of the uplink and writes one of the downlink.
	PSAP = inband.PSAP
	// PSAPEvents is what happened in one frame. While Sending, the output replaces speech. MSD is set once one has passed
	// its check, and holds until the next.
	PSAPEvents = inband.PSAPEvents
)

// NewIVS returns a modem that is silent until it has an MSD and is asked for it.
func NewIVS() *IVS { return inband.NewIVS(inband.IVSConfig{}) }

// NewPSAP returns a modem that is silent until it pulls, or hears a push.
func NewPSAP() *PSAP { return inband.NewPSAP(inband.PSAPConfig{}) }

// FindMSD returns the first MSD in a recording of the uplink. If there is none, the error says how far the receiver got.
func FindMSD(samples []int16) ([]byte, error) {
	found, err := inband.FindMSD(samples)
	if err != nil {
		return nil, err
	}
	return found.MSD[:], nil
}
