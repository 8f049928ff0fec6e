package bench

import (
	"strings"
	"time"
)

// Slowness is how long a module in poor coverage takes over what needs the network. No character aborts such a
// command, and what is written meanwhile waits.
type Slowness struct{ Dial, HangUp, Send, Scan time.Duration }

// after runs f unless the modem has restarted by then.
func (m *Modem) after(d time.Duration, f func()) {
	start := m.starts
	m.world.Sim.After(d, func() {
		if m.starts == start {
			f()
		}
	})
}

// occupy reads no input until it has run then.
func (m *Modem) occupy(d time.Duration, then func()) {
	m.occupied = true
	m.after(d, func() {
		waiting := m.unread
		m.occupied, m.unread = false, nil
		then()
		m.Write(waiting)
	})
}

func (m *Modem) slownessOf(command string) time.Duration {
	switch name, value, _ := strings.Cut(command, "="); {
	case name == "A" || strings.HasPrefix(name, "D") || name == "+CECALL":
		return m.Slow.Dial
	case (name == "+CHUP" || name == "H") && value == "" && m.world.Network.call != nil:
		return m.Slow.HangUp
	case command == "+COPS=?":
		return m.Slow.Scan
	}
	return 0
}

// SetBusy has the modem refuse every extended command as busy for a while, as one does that has just started.
func (m *Modem) SetBusy(d time.Duration) { m.busyUntil = m.world.Sim.Now() + d }

// SetSIMBusy is the same for the commands that need the SIM.
func (m *Modem) SetSIMBusy(d time.Duration) { m.SIM.busyUntil = m.world.Sim.Now() + d }

func (m *Modem) simBusy() bool { return m.world.Sim.Now() < m.SIM.busyUntil }
