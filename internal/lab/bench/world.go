// Package bench is the simulated world around the unit: vehicle, receiver, cabin, modem, network and operator.
//
// It stands at the byte boundary. The modem speaks AT and carries PCM, the receiver emits NMEA, and the operator
// knows only what it demodulates or gets by SMS. Nothing here opens a device or a socket, and every number that is
// dialled reaches the bench's own operator.
package bench

import (
	"fmt"
	"time"

	"ivs/actors"
	"ivs/actors/archive"
	"ivs/actors/store"
	"ivs/actors/unit"
	pb "ivs/proto/ivspb"
)

// Note is something that happened in the world, in words.
type Note struct {
	At        time.Duration
	Who, Text string
}

// World is one vehicle and all around it, in virtual time.
type World struct {
	Sim       *actors.Sim
	Modem     *Modem
	Network   *Network
	Operator  *Operator
	Server    *Server
	Cabin     *Cabin
	Vehicle   *Vehicle
	Wiring    *Wiring
	Announcer *Announcer
	Board     *Board
	Flash     *Flash
	Satellite *Satellite
	SIP       *SIP
	// Card is the eUICC in the modem.
	Card Card
	// Archive holds the queues of the operator link.
	Archive Archive
	// Queues, if set, takes the place of Archive.
	Queues archive.Disk
	// Unit is nil while the power is off.
	Unit *actors.System
	// OnNote, if set, hears what the world has to tell.
	OnNote func(Note)
	// Restarts counts the unit's requests to be stopped and started.
	Restarts int
	// onRestart, if set, fulfils them. Otherwise the world does, as the unit was started.
	onRestart func()
}

// NewWorld returns a world with coverage, a working modem, and the unit switched off.
func NewWorld(seed uint64) *World {
	w := &World{Sim: actors.NewSim(seed)}
	w.Operator = &Operator{world: w, TalkTime: defaultTalkTime, joiner: newJoiner()}
	w.Server = newServer(w, seed)
	w.Network = newNetwork(w, seed)
	w.Modem = newModem(w)
	w.Satellite = newSatellite(w)
	w.SIP = &SIP{world: w}
	w.Cabin = &Cabin{world: w}
	w.Vehicle = newVehicle(w, seed)
	w.Wiring = newWiring(w)
	w.Announcer = &Announcer{world: w}
	w.Flash = &Flash{world: w, files: files{}}
	w.Board = &Board{world: w, Faults: map[pb.Check]bool{}}
	return w
}

// PowerOn starts the unit. It fills in the scheduler and the ports of options.
func (w *World) PowerOn(disk store.Disk, options actors.Options) (err error) {
	options.Scheduler = w.Sim
	options.Ports = map[actors.Address]actors.Port{
		actors.ATPort:        w.Modem.take,
		actors.CallAudioPort: bytePort(w.Network.writeUplink),
		actors.SIPPort:       w.SIP.take,
		actors.SatellitePort: bytePort(w.Satellite.write),
		actors.CabinPort:     bytePort(w.Cabin.play),
		actors.NMEAPort:      bytePort(w.Vehicle.writeReceiver),
		actors.AccelPort:     w.Vehicle.take,
		actors.LinesPort:     w.Wiring.take,
		actors.PromptPort:    w.Announcer.take,
		actors.FirmwarePort:  w.Flash.take,
		actors.ChecksPort:    w.Board.take,
		actors.DataPort:      w.Server.takeData,
		actors.ServerPort:    w.Server.take,
		actors.SystemPort:    w.systemPort(disk, options),
	}
	queues := w.Queues
	if queues == nil {
		queues = &w.Archive
	}
	w.Unit, err = unit.Start(disk, queues, options)
	if err != nil {
		return err
	}
	w.Wiring.ReportAll()
	w.Flash.launch()
	return nil
}

// StopUnit ends the unit's process without warning. The modem, and any call it has, go on. A call over SIP does not.
func (w *World) StopUnit() {
	if w.Unit != nil {
		w.Unit.Stop()
		w.Unit = nil
	}
	w.SIP.onUnitStopped()
	w.Server.onUnitStopped()
	w.Wiring.release()
	w.Announcer.silence()
}

// CutPower stops the unit and its modem at once, as when the supply and the battery are both torn off. PowerOn
// restores it.
func (w *World) CutPower() {
	w.StopUnit()
	w.Flash.boots++
	w.Server.onNetworkLost()
	w.Modem.Restart()
	w.Satellite.Restart()
}

// systemPort ends the process in good order, which takes a moment, and starts it again.
func (w *World) systemPort(disk store.Disk, options actors.Options) actors.Port {
	const shutdownTime = 200 * time.Millisecond
	return func(from actors.Address, msg actors.Message) {
		m, ok := msg.(*pb.RestartProcess)
		if !ok {
			return
		}
		asker := w.Unit
		w.Sim.After(shutdownTime, func() {
			if w.Unit != asker {
				return
			}
			w.Restarts++
			if from != actors.Supervisor {
				w.Flash.stopCleanly()
			}
			w.notef("unit", "restarts: %s", m.GetReason())
			if w.onRestart != nil {
				w.onRestart()
				return
			}
			w.StopUnit()
			options.BootID++
			if err := w.PowerOn(disk, options); err != nil {
				w.notef("unit", "does not start: %v", err)
			}
		})
	}
}

func bytePort(write func([]byte)) actors.Port {
	return func(_ actors.Address, msg actors.Message) {
		if m, ok := msg.(*pb.PortData); ok {
			write(m.GetData())
		}
	}
}

// send gives the unit a message from a device, if the unit is running.
func (w *World) send(from, to actors.Address, msg actors.Message) {
	if w.Unit != nil {
		w.Unit.Send(from, to, msg)
	}
}

// answer gives the unit a device's answer after a while, unless the unit that asked has stopped by then.
func (w *World) answer(after time.Duration, from, to actors.Address, msg actors.Message) {
	asker := w.Unit
	w.Sim.After(after, func() {
		if w.Unit == asker {
			w.send(from, to, msg)
		}
	})
}

func (w *World) notef(who, format string, args ...any) {
	if w.OnNote != nil {
		w.OnNote(Note{At: w.Sim.Now(), Who: who, Text: fmt.Sprintf(format, args...)})
	}
}
