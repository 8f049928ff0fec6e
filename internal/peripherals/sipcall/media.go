package sipcall

import (
	"errors"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"time"

	"ivs/internal/codecs/g711"
	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/rtp"
	"ivs/internal/codecs/sdp"
)

// maxPacketBytes holds half a second of sound.
const maxPacketBytes = 4096

// media is the sound of one call.
type media struct {
	socket *net.UDPConn
	began  time.Time
	// peer is the host that the signalling comes from.
	peer netip.Addr

	mu     sync.Mutex
	origin sdp.Origin
	far    sdp.Audio
	// to is not valid until we know that sound is wanted there.
	to      netip.AddrPort
	jitter  rtp.JitterBuffer
	heardAt time.Time

	// These belong to whoever speaks.
	next     rtp.Packet
	datagram []byte
}

func newMedia(local, peer netip.Addr) (*media, error) {
	for {
		socket, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(local, 0)))
		if err != nil {
			return nil, err
		}
		address := addressOf(socket.LocalAddr())
		if address.Port()%2 != 0 { // RTCP comes to the odd port above.
			defer func() { _ = socket.Close() }()
			continue
		}
		_ = socket.SetReadBuffer(1 << 20) // For a sender that does not pace itself.
		m := &media{
			socket: socket, began: time.Now(), peer: peer, origin: sdp.Origin{Address: address, Session: rand.Uint32()},
			next: rtp.Packet{
				Marker: true, Sequence: uint16(rand.Uint32()), Timestamp: rand.Uint32(), Source: rand.Uint32(),
				Payload: make([]byte, inband.FrameSamples),
			},
		}
		go m.listen()
		return m, nil
	}
}

func (m *media) close() { _ = m.socket.Close() }

// negotiate answers an offer, or makes one if there is none.
func (m *media) negotiate(offer []byte) ([]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.origin.Version++
	if offer == nil {
		return m.origin.Offer(), nil
	}
	description, err := m.aim(offer)
	if err != nil {
		return nil, err
	}
	return m.origin.Answer(description), nil
}

func (m *media) takeAnswer(answer []byte) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	_, err := m.aim(answer)
	return err
}

// aim believes an address on the peer's own host. Any other must first send to us, or a caller could turn our sound
// on a stranger.
func (m *media) aim(data []byte) (*sdp.Description, error) {
	description, err := sdp.Parse(data)
	if err != nil {
		return nil, err
	}
	m.far, m.to = description.Audio, netip.AddrPort{}
	if m.isPeer(m.far.Address.Addr()) {
		m.to = m.far.Address
	}
	return description, nil
}

func (m *media) isPeer(host netip.Addr) bool {
	return host == m.peer.WithZone("") || host.IsLoopback() && m.peer.IsLoopback() && host.Is4() == m.peer.Is4()
}

func (m *media) listen() {
	buffer := make([]byte, maxPacketBytes)
	for {
		n, from, err := m.socket.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if p := new(rtp.Packet); p.Unmarshal(buffer[:n]) == nil {
			m.onPacket(unmapped(from), p)
		}
	}
}

func (m *media) onPacket(from netip.AddrPort, p *rtp.Packet) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if host := from.Addr().WithZone(""); !m.isPeer(host) && host != m.far.Address.Addr() {
		return
	}
	m.heardAt = time.Now()
	law, isSound := m.lawOf(p.PayloadType)
	if !isSound { // Digits and comfort noise leave a gap, which is heard as silence.
		return
	}
	if !m.to.IsValid() { // It is a gateway, or behind a NAT.
		m.to = from
	}
	samples := make([]int16, len(p.Payload))
	for i, b := range p.Payload {
		samples[i] = law.Expand(b)
	}
	m.jitter.Add(m.heardAt.Sub(m.began), p.Source, p.Timestamp, samples)
}

func (m *media) lawOf(payloadType uint8) (law g711.Law, isSound bool) {
	switch payloadType {
	case sdp.PayloadPCMA:
		return g711.ALaw, true
	case sdp.PayloadPCMU:
		return g711.MuLaw, true
	}
	return m.far.Law, payloadType == m.far.PayloadType
}

// read gives the peer's next frame, if it is due by now.
func (m *media) read(now time.Time, frame *inband.Frame) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.jitter.Read(now.Sub(m.began), frame[:])
}

func (m *media) lastHeard() time.Time {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.heardAt
}

func (m *media) write(frame *inband.Frame) {
	m.mu.Lock()
	far, to := m.far, m.to
	m.mu.Unlock()
	p := &m.next
	if far.Listens && to.IsValid() {
		for i, sample := range frame {
			p.Payload[i] = far.Law.Compress(sample)
		}
		p.PayloadType = far.PayloadType
		m.datagram = p.Append(m.datagram[:0])
		_, _ = m.socket.WriteToUDPAddrPort(m.datagram, to) // RTP may be lost.
		p.Marker = false
		p.Sequence++
	}
	p.Timestamp += inband.FrameSamples
}
