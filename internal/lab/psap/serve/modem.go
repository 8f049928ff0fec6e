package serve

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"

	"ivs/actors"
	"ivs/actors/store"
	"ivs/actors/unit"
	"ivs/internal/daemon"
	"ivs/internal/lab/psap"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/modem"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

// maxModemBacklog is 20 s of sound.
const maxModemBacklog = 1000

// Modem is a cellular modem for the answering point, described as a unit's is.
type Modem struct {
	settings *pb.Settings
	driver   peripherals.Driver
	stateDir string
}

// ModemOf takes the modem of a unit's configuration, and none of its other devices. It serves for one server.
func ModemOf(c *daemon.Config) (*Modem, error) {
	i := slices.IndexFunc(c.Drivers, func(d peripherals.Driver) bool {
		_, isModem := d.(*modem.Driver)
		return isModem
	})
	switch {
	case i < 0:
		return nil, errors.New("modem.at_port is not set")
	case c.Settings.ModuleHasInband():
		return nil, errors.New("the module's own in-band modem is a vehicle's; an answering point needs the call's sound on the host")
	}
	return &Modem{c.Settings, c.Drivers[i], filepath.Join(c.StateDir, "psap")}, nil
}

// modemLine runs the unit's own modem and audio actors, with their driver, and stands in for all the others: it is
// the call manager to the one, and the cabin to the other. Its state belongs to the goroutine of run.
type modemLine struct {
	server *Server
	system *actors.System
	tasks  chan func()
	stop   func()

	phone
	mail
	network pb.NetworkStatus_State
}

func startModem(s *Server, m *Modem) (*modemLine, error) {
	l := &modemLine{server: s, tasks: make(chan func(), maxModemBacklog), mail: mail{inbox: psap.NewInbox()}}
	specs := slices.DeleteFunc(unit.Actors(), func(a actors.Spec) bool { return a.Address != actors.Modem && a.Address != actors.Audio })
	disk := persistence.New(m.stateDir)
	if m.settings.GetSimPin() != "" { // The tries are stored, so that a wrong PIN cannot block the SIM.
		specs = append(specs, actors.Spec{Address: actors.Store, New: func() actors.Actor { return store.New(disk) }, Class: actors.Disk})
	}
	options := actors.Options{
		Scheduler: actors.RealTime(), Actors: specs, Settings: m.settings, BootID: rand.Uint64() | 1,
		OtherPorts: func(from, to actors.Address, msg actors.Message) {
			m.driver.Receive(from, to, msg)
			l.do(func() { l.receive(to, msg) })
		},
	}
	if observer, ok := m.driver.(daemon.Observer); ok {
		options.Trace = observer.Observe
	}
	var err error
	l.system, err = actors.Start(options)
	if err != nil {
		return nil, err
	}
	working, stopWork := context.WithCancel(context.Background())
	var workers sync.WaitGroup
	workers.Go(func() { m.driver.Run(working, l.env(m.settings)) })
	workers.Go(func() { l.run(working) })
	l.stop = func() {
		l.system.Stop()
		stopWork()
		workers.Wait()
		_ = disk.Close()
	}
	l.system.Send(actors.Call, actors.Modem, &pb.RadioDemand{On: true})
	return l, nil
}

func (l *modemLine) env(settings *pb.Settings) peripherals.Env {
	var faults sync.Map // the last of each check
	return peripherals.Env{
		Send: l.system.Send, Now: l.system.Now, Settings: func() *pb.Settings { return settings }, Log: slog.New(slog.DiscardHandler),
		Report: func(check pb.Check, fault error) {
			if fault == nil {
				faults.Delete(check)
			} else if last, _ := faults.Swap(check, fault.Error()); last != fault.Error() {
				l.do(func() { l.tell(fault.Error()) })
			}
		},
	}
}

// do never waits: an actor calls it.
func (l *modemLine) do(task func()) { peripherals.Offer(l.tasks, task) }

// ask runs a task in the line's goroutine, and waits for its result.
func (l *modemLine) ask(task func() error) error {
	result := make(chan error, 1)
	select {
	case l.tasks <- func() { result <- task() }:
	case <-l.server.life.Done():
	}
	select {
	case err := <-result:
		return err
	case <-l.server.life.Done():
		return errors.New("the answering point is closing")
	}
}

func (l *modemLine) run(ctx context.Context) {
	for {
		select {
		case task := <-l.tasks:
			task()
		case <-ctx.Done():
			return
		}
	}
}

func (l *modemLine) tell(text string) { l.server.Tell(psap.Event{Kind: psap.KindModem, Text: text}) }

// receive picks one copy of what the actors send to those that are not there.
func (l *modemLine) receive(to actors.Address, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.PortData:
		if to == actors.CabinPort {
			l.onSound(m.GetData())
		}
	case *pb.IncomingCall:
		l.onRing(m.GetNumber())
	case *pb.CallStatus:
		l.onCallStatus(m)
	case *pb.AudioPath:
		l.tell(m.GetCause())
	case *pb.SmsReceived:
		l.onSMS(m.GetPdu())
	case *pb.SmsResult:
		l.onSent(m)
	case *pb.Warning:
		l.tell(m.GetText())
	case *pb.NetworkStatus:
		if m.GetState() != l.network {
			l.network = m.GetState()
			l.tell(networkWords[l.network])
		}
	}
}

var networkWords = map[pb.NetworkStatus_State]string{
	pb.NetworkStatus_STATE_NO_MODEM: "not answering", pb.NetworkStatus_STATE_SEARCHING: "searching", pb.NetworkStatus_STATE_DENIED: "denied",
	pb.NetworkStatus_STATE_REGISTERED: "registered", pb.NetworkStatus_STATE_RADIO_OFF: "radio off",
}
