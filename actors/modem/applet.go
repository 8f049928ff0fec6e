package modem

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"ivs/actors"
	"ivs/internal/codecs/at"
	"ivs/internal/codecs/seal"
	pb "ivs/proto/ivspb"
)

const (
	maxWaitingSignatures = 8
	// maxResponseParts bounds a card that says "more" for ever.
	maxResponseParts = 6
	// lastBasicChannel is the last logical channel that the two low bits of a class byte can name.
	lastBasicChannel = 3
)

// First bytes of a status word (ETSI TS 102 221 10.2.1).
const (
	statusDone, statusDoneProactive = 0x90, 0x91
	statusMore, statusWrongLength   = 0x61, 0x6C
)

// applet is the dialogue with the applet that signs MSDs (12.2.3). Each MSD has a logical channel of its own,
// because a reset or a change of profile closes them unannounced.
type applet struct {
	*parts
	waiting [][]byte `snapshot:"secret"`
	msd     []byte   `snapshot:"secret"` // being signed
	step    *command // its next
	closing string   // the command that closes the open channel
	handle  string   // from AT+CCHO; empty on a channel opened through AT+CSIM
	class   byte
}

func (a *applet) add(ctx *actors.Context, msd []byte) {
	switch {
	case bytes.Equal(a.msd, msd) || slices.ContainsFunc(a.waiting, func(w []byte) bool { return bytes.Equal(w, msd) }):
	case len(a.waiting) == maxWaitingSignatures:
		reportSeal(ctx, msd, nil, errors.New("too many wait for the applet"))
	default:
		a.waiting = append(a.waiting, msd)
	}
}

func reportSeal(ctx *actors.Context, msd, encoded []byte, err error) {
	if err != nil {
		ctx.Warnf("the MSD is not signed: %v", err)
	}
	actors.SignedRoute.Publish(ctx, &pb.MsdSigned{Msd: msd, Seal: encoded})
}

func (a *applet) finishSigning(ctx *actors.Context, encoded []byte, err error) {
	reportSeal(ctx, a.msd, encoded, err)
	a.msd = nil
}

func (a *applet) next(ctx *actors.Context) *command { return onHook(ctx, "applet", a.choose) }

func (a *applet) choose() *command {
	switch next, closing := a.step, a.closing; {
	case next != nil:
		a.step = nil
		return next
	case closing != "":
		if len(a.waiting) == 0 && (a.voice.dialling() || a.sms.waiting()) {
			return nil // A card that hangs must not hide the moment of connection, or stand before the MSD.
		}
		a.closing = ""
		return a.cardCommand(closing)
	case len(a.waiting) == 0:
		return nil
	}
	a.msd, a.waiting = a.waiting[0], a.waiting[1:]
	a.handle, a.class = "", 0
	return a.stepCommand(fmt.Sprintf(`AT+CCHO="%s"`, a.settings.GetMsdSigningAid()), a.onChannelOpened)
}

func (a *applet) cardCommand(text string) *command {
	return &command{text: text, limit: appletLimit, abortable: true, givesWay: a.givesWay}
}

// givesWay yields to a call, unless its dial can only wait for a network.
func (a *applet) givesWay(ctx *actors.Context) bool {
	onlyWaits := a.voice.request != nil && a.search.waits(ctx) && !a.search.canCallHere()
	return a.voice.needsPort() && !onlyWaits
}

// stepCommand ends the signing if the command gets no answer, or is aborted without one.
func (a *applet) stepCommand(text string, then func(*actors.Context, at.Reply)) *command {
	c := a.cardCommand(text)
	c.done = func(ctx *actors.Context, reply at.Reply) {
		if !answered(reply) || c.aborted && len(reply.Lines) == 0 {
			a.finishSigning(ctx, nil, errors.New("the SIM did not answer in time"))
		} else {
			then(ctx, reply)
		}
	}
	return c
}

func (a *applet) onChannelOpened(ctx *actors.Context, reply at.Reply) {
	a.handle = findIn(reply, func(line string) string {
		handle, _ := at.ParseChannel(line) // Any other line is no handle.
		return handle
	})
	if a.handle == "" {
		a.openByCSIM()
		return
	}
	a.closing = "AT+CCHC=" + a.handle
	a.askForSeal(ctx)
}

// openByCSIM sends MANAGE CHANNEL and SELECT itself. The basic channel is the modem's own, and is left alone.
func (a *applet) openByCSIM() {
	a.handle = ""
	a.transmit([]byte{0, 0x70, 0, 0, 1}, nil, maxResponseParts, func(ctx *actors.Context, channel []byte) {
		if len(channel) == 1 && channel[0] != 0 {
			a.closing = fmt.Sprintf(`AT+CSIM=8,"007080%02X"`, channel[0])
		}
		if a.closing == "" || channel[0] > lastBasicChannel {
			a.finishSigning(ctx, nil, fmt.Errorf("the SIM offers logical channel %X, not 1 to %d", channel, lastBasicChannel))
			return
		}
		a.class = channel[0]
		aid := a.settings.SigningAID()
		selection := append([]byte{a.class, 0xA4, 4, 0, byte(len(aid))}, aid...)
		a.transmit(selection, nil, maxResponseParts, func(ctx *actors.Context, _ []byte) { a.askForSeal(ctx) })
	})
}

func (a *applet) askForSeal(ctx *actors.Context) {
	apdu, err := seal.Command(a.class, a.msd)
	if err != nil {
		a.finishSigning(ctx, nil, err)
		return
	}
	a.transmit(apdu, nil, maxResponseParts, func(ctx *actors.Context, response []byte) {
		encoded, err := seal.FromResponse(a.msd, response)
		a.finishSigning(ctx, encoded, err)
	})
}

// transmit makes an APDU the next step, and gathers its response after what has come so far.
func (a *applet) transmit(apdu, soFar []byte, partsLeft int, then func(*actors.Context, []byte)) {
	name, text := "+CSIM", fmt.Sprintf(`AT+CSIM=%d,"%X"`, 2*len(apdu), apdu)
	if a.handle != "" {
		name, text = "+CGLA", fmt.Sprintf(`AT+CGLA=%s,%d,"%X"`, a.handle, 2*len(apdu), apdu)
	}
	a.step = a.stepCommand(text, func(ctx *actors.Context, reply at.Reply) {
		line, found := reply.Find(name)
		response, err := at.ParseCardResponse(line.Text)
		sw1, sw2, data := response.Status>>8, byte(response.Status), slices.Concat(soFar, response.Data)
		switch {
		case !found && a.handle != "": // It has AT+CCHO, but no AT+CGLA that works.
			a.step, a.closing = a.stepCommand(a.closing, func(*actors.Context, at.Reply) { a.openByCSIM() }), ""
		case !found:
			a.finishSigning(ctx, nil, fmt.Errorf("the modem answered AT+CSIM with %s", reply.Final))
		case err != nil:
			a.finishSigning(ctx, nil, err)
		case sw1 == statusDone || sw1 == statusDoneProactive:
			then(ctx, data)
		case sw1 == statusMore && partsLeft > 1:
			a.transmit([]byte{a.class, 0xC0, 0, 0, sw2}, data, partsLeft-1, then) // GET RESPONSE
		case sw1 == statusWrongLength && partsLeft > 1:
			a.transmit(slices.Concat(apdu[:len(apdu)-1], []byte{sw2}), soFar, partsLeft-1, then)
		default:
			a.finishSigning(ctx, nil, fmt.Errorf("the SIM answered with status %04X", response.Status))
		}
	})
}
