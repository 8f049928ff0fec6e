// Package sdp reads a session description (RFC 8866), and writes the offer or the answer (RFC 3264) of a party that has
// one stream of G.711 in plain RTP.
package sdp

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"ivs/internal/codecs/g711"
)

// The limits of a description.
const (
	MaxBytes   = 16 << 10
	MaxStreams = 16
)

// The payload types that RFC 3551 fixes.
const (
	PayloadPCMU = 0
	PayloadPCMA = 8
)

// ErrNoAudio is for a description with no stream that we can take.
var ErrNoAudio = errors.New("sdp: no stream has G.711 in plain RTP")

// Audio is the other party's end of the stream.
type Audio struct {
	// Address has no valid IP address if the description gave a name, which is never looked up.
	Address     netip.AddrPort
	Law         g711.Law
	PayloadType uint8
	// Listens is false on hold.
	Listens bool
}

// Description is what the other party has offered or answered.
type Description struct {
	Audio   Audio
	streams []stream
	chosen  int
}

type stream struct {
	media, protocol string
	port            uint16
	formats         []string
	encodings       map[string]string // by format
	address         netip.Addr
	direction       string
}

var mirrored = map[string]string{"sendrecv": "sendrecv", "sendonly": "recvonly", "recvonly": "sendonly", "inactive": "inactive"}

// Parse reads a description, and chooses its first stream that has G.711, with the law that it prefers.
func Parse(data []byte) (*Description, error) {
	if len(data) > MaxBytes {
		return nil, fmt.Errorf("sdp: larger than the limit of %d KiB", MaxBytes>>10)
	}
	d, session := new(Description), stream{direction: "sendrecv"}
	current := &session
	for line := range strings.Lines(string(data)) {
		kind, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		if kind != "m" {
			current.describe(kind, strings.Fields(value))
			continue
		}
		if len(d.streams) == MaxStreams {
			return nil, fmt.Errorf("sdp: more than the limit of %d streams", MaxStreams)
		}
		s, err := parseStream(session, value)
		if err != nil {
			return nil, err
		}
		d.streams = append(d.streams, s)
		current = &d.streams[len(d.streams)-1]
	}
	for i, s := range d.streams {
		if audio, ok := s.audio(); ok {
			d.Audio, d.chosen = audio, i
			return d, nil
		}
	}
	return nil, ErrNoAudio
}

// parseStream reads "audio 41000 RTP/AVP 8 0". The stream inherits what the session has said.
func parseStream(s stream, value string) (stream, error) {
	fields := strings.Fields(value)
	if len(fields) < 4 || strings.ContainsFunc(value, func(r rune) bool { return r < ' ' || r > '~' }) {
		return s, fmt.Errorf("sdp: %.60q is no media line", value)
	}
	first, _, _ := strings.Cut(fields[1], "/")
	port, err := strconv.ParseUint(first, 10, 16)
	if err != nil {
		return s, fmt.Errorf("sdp: %.20q is no port", fields[1])
	}
	s.media, s.port, s.protocol, s.formats = fields[0], uint16(port), fields[2], fields[3:]
	s.encodings = map[string]string{strconv.Itoa(PayloadPCMU): "PCMU/8000", strconv.Itoa(PayloadPCMA): "PCMA/8000"}
	return s, nil
}

func (s *stream) describe(kind string, fields []string) {
	switch {
	case kind == "c" && len(fields) == 3:
		host, _, _ := strings.Cut(fields[2], "/")
		address, _ := netip.ParseAddr(strings.Trim(host, "[]"))
		s.address = address.Unmap()
	case kind != "a":
	case len(fields) == 1 && mirrored[fields[0]] != "":
		s.direction = fields[0]
	case len(fields) == 2 && s.encodings != nil:
		if format, ok := strings.CutPrefix(fields[0], "rtpmap:"); ok {
			s.encodings[format] = strings.TrimSuffix(strings.ToUpper(fields[1]), "/1")
		}
	}
}

func (s *stream) audio() (Audio, bool) {
	if protocol := strings.ToUpper(s.protocol); !strings.EqualFold(s.media, "audio") || s.port == 0 || protocol != "RTP/AVP" && protocol != "RTP/AVPF" {
		return Audio{}, false
	}
	listens := (s.direction == "sendrecv" || s.direction == "recvonly") && !s.address.IsUnspecified()
	for _, format := range s.formats {
		for _, law := range []g711.Law{g711.ALaw, g711.MuLaw} {
			if number, err := strconv.ParseUint(format, 10, 7); err == nil && s.encodings[format] == law.String()+"/8000" {
				return Audio{netip.AddrPortFrom(s.address, s.port), law, uint8(number), listens}, true
			}
		}
	}
	return Audio{}, false
}

// Origin is our own end. Version must grow with each description of one session.
type Origin struct {
	Address          netip.AddrPort
	Session, Version uint32
}

func (o Origin) head() []byte {
	address := "IN IP6 " + o.Address.Addr().WithZone("").String()
	if o.Address.Addr().Is4() {
		address = "IN IP4 " + o.Address.Addr().String()
	}
	return fmt.Appendf(nil, "v=0\r\no=- %d %d %s\r\ns=-\r\nc=%s\r\nt=0 0\r\n", o.Session, o.Version, address, address)
}

// Offer offers both laws.
func (o Origin) Offer() []byte {
	return fmt.Appendf(o.head(), "m=audio %d RTP/AVP 8 0\r\na=rtpmap:8 PCMA/8000\r\na=rtpmap:0 PCMU/8000\r\na=ptime:20\r\na=sendrecv\r\n", o.Address.Port())
}

// Answer takes the chosen stream of an offer, and declines the others.
func (o Origin) Answer(offer *Description) []byte {
	answer, a := o.head(), offer.Audio
	for i, s := range offer.streams {
		if i != offer.chosen {
			answer = fmt.Appendf(answer, "m=%s 0 %s %s\r\n", s.media, s.protocol, s.formats[0])
			continue
		}
		answer = fmt.Appendf(answer, "m=audio %d %s %d\r\na=rtpmap:%d %v/8000\r\na=ptime:20\r\na=%s\r\n",
			o.Address.Port(), s.protocol, a.PayloadType, a.PayloadType, a.Law, mirrored[s.direction])
	}
	return answer
}
