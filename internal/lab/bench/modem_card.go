package bench

import (
	"bytes"
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// AppletAID names the signing applet of the bench's SIM. It is in the unregistered range.
const AppletAID = "F04956534D534401"

const (
	appletKeyNumber = 7
	signingTime     = 150 * time.Millisecond
	switchTime      = time.Second
	// responsePart makes an answer come in two parts.
	responsePart = 20
	handleBase   = 4200
)

// authenticationCode is known to the applet and the operator, and not to the unit.
func authenticationCode(keyNumber uint16, msd []byte) []byte {
	mac := hmac.New(sha256.New, fmt.Appendf(nil, "bench key %d", keyNumber))
	mac.Write(msd)
	return mac.Sum(nil)
}

// Conduct is how the applet, or the hook that switches profiles, does its job.
type Conduct int

// The conducts. CardSlow is just within the unit's patience. Only the applet can be CardAbsent, or CardBabbles: say "more" without end.
const (
	CardWorks Conduct = iota
	CardSlow
	CardFails
	CardHangs
	CardAbsent
	CardBabbles
)

// Card is the eUICC: its signing applet, its profiles, and the hook that switches them.
type Card struct {
	Applet, Hook Conduct
	// Lacks is a command that the modem refuses: +CCHO, +CGLA or +CSIM.
	Lacks string
	// Everyday is set while that profile is active, in which there is no applet. Switches counts the changes.
	Everyday bool
	Switches int

	lastRequest *pb.SwitchProfile
}

// cardChannel is a logical channel. A restart of the modem closes it.
type cardChannel struct {
	open, selected bool
	response       []byte
}

// OpenChannels counts the logical channels in use.
func (m *Modem) OpenChannels() (n int) {
	for _, c := range m.channels {
		n += boolDigit(c.open)
	}
	return n
}

func (m *Modem) openChannel() int {
	for i := 1; i < len(m.channels); i++ {
		if !m.channels[i].open {
			m.channels[i].open = true
			return i
		}
	}
	return 0
}

func (m *Modem) hasApplet(aid string) bool {
	return aid == AppletAID && m.world.Card.Applet != CardAbsent && !m.world.Card.Everyday
}

// executeCard runs the commands of TS 27.007 8.17 and 8.45 to 8.47.
func (m *Modem) executeCard(name, value string) []string {
	if m.NoSIM || name == m.world.Card.Lacks {
		return refused
	}
	args, channel := strings.Split(strings.ReplaceAll(value, `"`, ""), ","), 0
	if name == "+CCHO" {
		if !m.hasApplet(args[0]) || m.OpenChannels() == len(m.channels)-1 {
			return refused
		}
		channel = m.openChannel()
		m.channels[channel].selected = true
		return okAfter(strconv.Itoa(handleBase + channel))
	}
	if name != "+CSIM" {
		handle, _ := strconv.Atoi(args[0])
		channel, args = handle-handleBase, args[1:]
		if channel < 1 || channel >= len(m.channels) || !m.channels[channel].open {
			return refused
		}
	}
	if name == "+CCHC" {
		m.channels[channel] = cardChannel{}
		return okAfter()
	}
	if len(args) != 2 || args[0] != strconv.Itoa(len(args[1])) {
		return refused
	}
	apdu, err := hex.DecodeString(args[1])
	if err != nil || len(apdu) < 4 {
		return refused
	}
	response := m.runAPDU(&m.channels[cmp.Or(channel, int(apdu[0]&3))], apdu)
	reply := okAfter(fmt.Sprintf(`%s: %d,"%X"`, name, 2*len(response), response))
	if apdu[1] != 0x2A {
		return reply
	}
	cancel := func() {}
	if applet := m.world.Card.Applet; applet != CardHangs {
		cancel = m.world.Sim.After(signingTime*time.Duration(1+3*boolDigit(applet == CardSlow)), func() {
			m.abort = nil
			m.say(reply...)
		})
	}
	m.abort = func() {
		cancel()
		m.say(refused...)
	}
	return nil
}

// runAPDU answers as a T=0 card does, which hands data over only to GET RESPONSE.
func (m *Modem) runAPDU(c *cardChannel, apdu []byte) []byte {
	var data []byte
	if len(apdu) > 5 && len(apdu) >= 5+int(apdu[4]) {
		data = apdu[5 : 5+int(apdu[4])]
	}
	switch header, applet := apdu[1:4], m.world.Card.Applet; {
	case bytes.Equal(header, []byte{0x70, 0, 0}):
		if channel := m.openChannel(); channel != 0 {
			return []byte{byte(channel), 0x90, 0}
		}
		return []byte{0x6A, 0x81}
	case header[0] == 0x70 && header[1] == 0x80 && int(header[2]) < len(m.channels):
		m.channels[header[2]] = cardChannel{}
		return []byte{0x90, 0}
	case header[0] == 0xA4 && c.open:
		c.selected = m.hasApplet(fmt.Sprintf("%X", data))
		if c.selected {
			return []byte{0x90, 0}
		}
		return []byte{0x6A, 0x82}
	case !c.selected || applet == CardFails:
		return []byte{0x6F, 0}
	case applet == CardBabbles:
		return []byte{0x55, 0x61, 1}
	case bytes.Equal(header, []byte{0x2A, 0x8E, 0x80}) && len(data) > 0:
		c.response = append(binary.BigEndian.AppendUint16(nil, appletKeyNumber), authenticationCode(appletKeyNumber, data)...)
		return []byte{0x61, responsePart}
	case header[0] == 0xC0 && len(apdu) == 5 && int(apdu[4]) <= len(c.response):
		part := bytes.Clone(c.response[:apdu[4]])
		c.response = c.response[apdu[4]:]
		if len(c.response) > 0 {
			return append(part, 0x61, byte(len(c.response)))
		}
		return append(part, 0x90, 0)
	}
	return []byte{0x6D, 0}
}

// runProfileHook is the twin of modem.profile_command. A change of profile ends any call and the registration.
func (m *Modem) runProfileHook(request *pb.SwitchProfile) {
	w, card := m.world, &m.world.Card
	card.lastRequest = request
	answer, takes := &pb.ProfileSwitched{Id: request.GetId()}, switchTime
	switch card.Hook {
	case CardHangs:
		return
	case CardFails:
		answer.Error = "exit status 1"
	case CardSlow:
		takes = 2900 * time.Millisecond
	default:
	}
	w.Sim.After(takes, func() {
		if card.lastRequest != request {
			return
		}
		if answer.GetError() == "" && card.Everyday == request.GetEmergency() {
			card.Everyday, card.Switches, m.channels = !card.Everyday, card.Switches+1, [4]cardChannel{}
			w.notef("sim", "switches to the %s profile", map[bool]string{true: "everyday", false: "emergency"}[card.Everyday])
			w.Network.release(causeRadioLost)
			w.Network.search()
		}
		w.send(actors.ATPort, actors.Modem, answer)
	})
}
