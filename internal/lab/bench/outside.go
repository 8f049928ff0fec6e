package bench

import (
	"ivs/actors"
	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
)

// Attach stands in for PowerOn when the unit runs somewhere else. What the devices would give the unit goes to
// toUnit, and what the unit writes to the AT port, the call audio port or the cabin is given to fromUnit.
func (w *World) Attach(toUnit func(port, to actors.Address, msg actors.Message)) (fromUnit func(port actors.Address, data []byte), err error) {
	w.Unit, err = actors.Start(actors.Options{Scheduler: w.Sim, OtherPorts: toUnit})
	return func(port actors.Address, data []byte) {
		switch port {
		case actors.ATPort:
			w.Modem.Write(data)
		case actors.CallAudioPort:
			w.Network.writeUplink(data)
		case actors.NMEAPort:
			w.Vehicle.writeReceiver(data)
		case actors.CabinPort:
			w.Cabin.play(data)
		default:
		}
	}, err
}

// OccupantFrame is 20 ms of the occupant's voice, as the microphone gives it.
func OccupantFrame() []byte {
	var f inband.Frame
	occupantVoice.speak(&f)
	return pcm.Append(nil, f[:])
}
