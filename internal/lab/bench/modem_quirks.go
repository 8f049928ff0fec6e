package bench

import (
	"slices"
	"strings"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

const (
	rebootTime = 8 * time.Second
	// staleCauseTime is how long after a call StaleCause lasts.
	staleCauseTime = time.Second
)

// Quirks are faults that real modems are known to have. A restart cures only those that say so.
type Quirks struct {
	// Wedged makes it obey nothing but a reset, which cures it.
	Wedged bool
	// HasResetHook lets ResetModem restart it, even when it is hung.
	HasResetHook bool
	// Interrupts puts unsolicited lines inside every reply.
	Interrupts bool
	// Sloppy leaves out the space after a colon, and gives errors in words.
	Sloppy bool
	// StartsInUCS2 gives phone numbers in hex until another character set is chosen.
	StartsInUCS2 bool
	// IgnoredHangUps is how many more hang-ups say OK and leave the call up. IgnoresATH makes ATH always do so.
	IgnoredHangUps int
	IgnoresATH     bool
	// ListsBearer lists a data bearer as an active call.
	ListsBearer bool
	// EndsSilently makes no report when a call ends.
	EndsSilently bool
	// StaleCause makes AT+CEER give the previous call's cause for a second, and every cause in two lines.
	StaleCause bool
	// RefusesCNMI2 refuses mode 2 of AT+CNMI, though it lists it.
	RefusesCNMI2 bool
	// AudioRefusals is how often the command that switches the sound on is refused in each call. A module that takes it
	// before the call refuses it always.
	AudioRefusals int
	// AudioStalls lets nothing through the audio port. A cold reset cures it; AT+CFUN=1,1 does not.
	AudioStalls bool
	// AudioStutters lets one frame in five come down. UplinkBlocked takes nothing that the unit writes, until a cold reset.
	AudioStutters, UplinkBlocked bool
	// StrayByte begins each call's sound on an odd byte. DoublesRate runs the audio port at 16 kHz, whatever it is told.
	StrayByte, DoublesRate bool
	// ECallOnly keeps it off the network, from each start of its radio until it has an eCall to make.
	ECallOnly bool
	// HasQMI gives it a QMI device. TellsIMS makes it know AT+CIREG.
	HasQMI, TellsIMS bool
	// ReportOvertakes completes a registration, and reports it, between the answer to AT+CREG? and its OK.
	// HidesRegistration reports none.
	ReportOvertakes, HidesRegistration bool
	// FactoryFresh makes a module that stores settings begin with the factory's. VagueCause makes one that is known for it
	// give the operator's hanging up as "normal, unspecified".
	FactoryFresh, VagueCause bool
	Slow                     Slowness
	// Indications, if set, is its answer to AT+CNMI=?, and it refuses all else. HidesSMS reports no message, whatever it
	// has accepted.
	Indications string
	HidesSMS    bool
	// Stores are its stores of messages when it starts; by default SM alone. StoreUnreadable makes it list none.
	Stores          at.Stores
	StoreUnreadable bool
	// PausesUplink makes a module with flow control stop the uplink for 60 ms in every two seconds.
	PausesUplink bool
	// BarePrompt makes a module that takes the MSD ask for it with a line end alone; RefusesMSD makes it refuse.
	BarePrompt, RefusesMSD bool
}

var errorWords = strings.NewReplacer(
	"+CME ERROR: 10", "+CME ERROR: SIM not inserted", "+CME ERROR: 11", "+CME ERROR: SIM PIN required",
	"+CME ERROR: 14", "+CME ERROR: SIM busy", "+CME ERROR: 16", "+CME ERROR: incorrect password",
	"+CME ERROR: 30", "+CME ERROR: no network service",
)

func (m *Modem) distort(lines []string) []string {
	lines = slices.Clone(lines)
	for i := range lines {
		if m.Sloppy || m.wordyErrors {
			lines[i] = errorWords.Replace(lines[i])
		}
		if m.Sloppy {
			lines[i] = strings.Replace(lines[i], ": ", ":", 1)
		}
	}
	return lines
}

func (m *Modem) interrupt(lines []string) []string {
	if !m.Interrupts {
		return lines
	}
	return slices.Concat([]string{"+CGREG: 1", "SMS DONE"}, lines, []string{`+QIND: "csq",20,99`, "+CGEV: NW PDN DEACT 1"})
}

func (m *Modem) hangUp(command string) {
	switch {
	case command == "H" && m.IgnoresATH:
	case m.IgnoredHangUps > 0 && m.world.Network.call != nil:
		m.IgnoredHangUps--
	default:
		m.world.Network.hangUp()
	}
}

func (m *Modem) causeLines() []string {
	if m.script != nil && m.script.cause(m.cause == causeNormal) != nil {
		return m.script.cause(m.cause == causeNormal)
	}
	line := func(cause string) string { return "+CEER: " + m.twin().wordCause(cause) }
	switch {
	case !m.StaleCause:
		return []string{line(m.cause)}
	case m.world.Sim.Now() < m.releasedAt+staleCauseTime:
		return []string{line(m.earlierCause), line(causeNone)}
	}
	return []string{line(m.cause), line(causeNone)}
}

// reboot answers a reset, and comes back after rebootTime.
func (m *Modem) reboot(cold bool) []string {
	m.say("OK")
	m.Resets++
	m.starting, m.coldReset = true, cold
	m.world.notef("modem", "is reset")
	m.world.Network.release(causeRadioLost)
	m.world.Sim.After(rebootTime, func() {
		if m.starting { // Unless it has lost its power, and started anew, in the meantime.
			m.Restart()
		}
	})
	return nil
}

// take is the modem's side of the AT port.
func (m *Modem) take(_ actors.Address, msg actors.Message) {
	switch msg := msg.(type) {
	case *pb.PortData:
		m.Write(msg.GetData())
	case *pb.QmiData:
		m.takeQMI(msg.GetData())
	case *pb.SwitchProfile:
		m.runProfileHook(msg)
	case *pb.ResetModem:
		if m.HasResetHook {
			m.reboot(true)
		}
	}
}

// SetPlugged pulls the modem out, which closes both its ports and ends its call, or puts it back. It starts before
// its ports open, so the unit does not hear it announce that.
func (m *Modem) SetPlugged(in bool) {
	if m.unplugged != in {
		return
	}
	m.unplugged, m.coldReset = true, true
	m.Restart()
	m.unplugged = !in
	m.world.send(actors.ATPort, actors.Modem, &pb.PortState{Open: in})
	m.SetAudioPort(in)
}

// SetAudioPort takes the audio port alone away, or brings it back.
func (m *Modem) SetAudioPort(open bool) {
	m.noAudioPort = !open
	m.world.send(actors.CallAudioPort, actors.Audio, &pb.PortState{Open: open})
}
