package bench

import (
	"encoding/hex"
	"time"

	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
)

// The module's own T5, T6 and T7.
const (
	moduleT5, moduleT6 = 5 * time.Second, 5 * time.Second
	moduleT7           = 20 * time.Second
)

// transferStep is a step of a module's own in-band modem, by its name in a script.
type transferStep string

const (
	stepRequested transferStep = "requested"
	stepLinkAck   transferStep = "link-ack"
	stepDelivered transferStep = "delivered"
	stepClearDown transferStep = "clear-down"
	stepT5        transferStep = "t5"
	stepT6        transferStep = "t6"
	stepT7        transferStep = "t7"
	stepLineTaken transferStep = "line-taken"
	stepLineBack  transferStep = "line-back"
)

// ownModem is a module with an in-band modem of its own. The cabin is wired to it, not to the host.
type ownModem struct {
	standard
	vendor interface{ reportStep(transferStep) }
	msd    []byte
	// eCall and pushes hold for one call. Without the second it waits to be asked for the MSD.
	eCall, pushes bool

	modem *inband.IVS
	up    inband.Frame
	// While the in-band modem has the line: when it gives up, and the step that it then reports.
	until  time.Duration
	expiry transferStep
}

func (o *ownModem) load(digits string) []string {
	msd, err := hex.DecodeString(digits)
	if err != nil || o.m.RefusesMSD || inband.NewIVS(inband.IVSConfig{}).SetMSD(msd) != nil {
		return refused
	}
	o.msd = msd
	return okAfter()
}

func (o *ownModem) promptForMSD() {
	o.m.onData = func(digits string) { o.m.say(o.load(digits)...) }
	o.m.Emit([]byte(map[bool]string{true: "\r\n", false: "\r\n> "}[o.m.BarePrompt]))
}

func (o *ownModem) onStep(step callStep) {
	switch step {
	case active:
		o.modem = inband.NewIVS(inband.IVSConfig{})
		if o.eCall && o.pushes && o.modem.SetMSD(o.msd) == nil {
			o.modem.Push()
			o.holdLine(moduleT5, stepT5)
		}
	case released:
		o.eCall, o.pushes, o.until, o.up = false, false, 0, inband.Frame{}
	default:
	}
}

func (o *ownModem) holdLine(d time.Duration, expiry transferStep) {
	if o.until == 0 {
		o.vendor.reportStep(stepLineTaken)
	}
	o.until, o.expiry = o.m.world.Sim.Now()+d, expiry
}

func (o *ownModem) giveLineBack(step transferStep) {
	o.vendor.reportStep(step)
	o.vendor.reportStep(stepLineBack)
	o.until = 0
	o.modem.Stop()
}

func (*ownModem) mayRest() bool        { return false }
func (*ownModem) takesUplink(int) bool { return false }

func (o *ownModem) readUplink(_ *pcm.Queue, up *inband.Frame) { *up = o.up }

// onDownlink takes a frame from the line, and makes the next one for it.
func (o *ownModem) onDownlink(down *inband.Frame) {
	if o.modem == nil || o.m.world.Network.call == nil {
		return
	}
	switch events := o.modem.Process(down, &o.up); {
	case events.Requested && o.modem.SetMSD(o.msd) == nil:
		o.holdLine(moduleT7, stepT7)
		o.vendor.reportStep(stepRequested)
	case o.until == 0:
	case events.HLAck && events.HLAckValue&alAckClearDown != 0:
		o.giveLineBack(stepClearDown)
	case events.HLAck:
		o.giveLineBack(stepDelivered)
	case events.LinkAck:
		o.holdLine(moduleT6, stepT6)
		o.vendor.reportStep(stepLinkAck)
	case o.m.world.Sim.Now() >= o.until:
		o.giveLineBack(o.expiry)
	}
	if o.until == 0 {
		o.up = inband.Frame{}
		occupantVoice.speak(&o.up)
		o.m.world.Cabin.play(pcm.Append(nil, down[:]))
	}
}
