package sipcall

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"
)

// flow is the way to one peer: a connection, or an address for the UDP socket. It is a [sip.Connection].
type flow struct {
	peer Peer
	// Either packets is set, or the other two.
	packets *net.UDPConn
	stream  net.Conn
	closed  chan struct{}
}

func (f *flow) WriteMsg(m sip.Message) (err error) {
	if f.stream == nil {
		_, err = f.packets.WriteToUDPAddrPort([]byte(m.String()), f.peer.Address)
		return err
	}
	return f.write(m.String())
}

func (f *flow) write(s string) error {
	_ = f.stream.SetWriteDeadline(time.Now().Add(writeWait))
	_, err := io.WriteString(f.stream, s)
	if err != nil { // Half a message may have gone.
		_ = f.stream.Close()
	}
	return err
}

func (f *flow) LocalAddr() net.Addr {
	if f.stream == nil {
		return f.packets.LocalAddr()
	}
	return f.stream.LocalAddr()
}

// Transactions do not own the flow, so their counting of references does nothing.

func (f *flow) Ref(int) int            { return 1 }
func (f *flow) TryClose() (int, error) { return 1, nil }
func (f *flow) Close() error           { return nil }

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

func addressOf(a net.Addr) netip.AddrPort {
	address, _ := netip.ParseAddrPort(a.String())
	return unmapped(address)
}

func unmapped(a netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(a.Addr().Unmap(), a.Port())
}

// localAddress is where the peer can reach us.
func (e *Endpoint) localAddress(f *flow) netip.AddrPort {
	host, port := addressOf(f.LocalAddr()).Addr(), e.Address().Port()
	if f.peer.Transport == TLS && e.secure != nil {
		port = e.TLSAddress().Port()
	}
	if host.IsUnspecified() { // Connecting a UDP socket sends nothing, and has the kernel choose the address.
		if probe, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(f.peer.Address)); err == nil {
			host = addressOf(probe.LocalAddr()).Addr()
			_ = probe.Close()
		}
	}
	return netip.AddrPortFrom(host, port)
}

func (e *Endpoint) readPackets() {
	buffer, reader := make([]byte, MaxMessageBytes), bufio.NewReader(nil)
	for {
		n, from, err := e.packets.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if data := bytes.TrimLeft(buffer[:n], "\r\n\x00"); len(data) > 0 { // Otherwise it only keeps a path open.
			reader.Reset(bytes.NewReader(data))
			m, err := readMessage(reader, true)
			e.take(&flow{peer: Peer{UDP, unmapped(from)}, packets: e.packets}, m, err)
		}
	}
}

func (e *Endpoint) accept(listener net.Listener, transport Transport) {
	for {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil { // Most likely there are no descriptors left.
			e.options.OnRefusal(Peer{Transport: transport}, err)
			time.Sleep(100 * time.Millisecond)
			continue
		}
		peer := Peer{transport, addressOf(conn.RemoteAddr())}
		if _, err := e.adopt(conn, peer, messageWait); err != nil {
			e.options.OnRefusal(peer, err)
		}
	}
}

// connect returns the flow to a peer, and opens one if there is none.
func (e *Endpoint) connect(ctx context.Context, peer Peer) (*flow, error) {
	if peer.Transport == UDP {
		return &flow{peer: peer, packets: e.packets}, nil
	}
	if f := e.openFlow(peer); f != nil {
		return f, nil
	}
	dial := new(net.Dialer).DialContext
	if peer.Transport == TLS {
		dial = (&tls.Dialer{Config: e.options.DialTLS}).DialContext
	}
	conn, err := dial(ctx, "tcp", peer.Address.String())
	if err != nil {
		return nil, err
	}
	return e.adopt(conn, peer, idleWait)
}

func (e *Endpoint) openFlow(peer Peer) *flow {
	e.mu.Lock()
	defer e.mu.Unlock()
	for f := range e.streams {
		if f.peer == peer && !isClosed(f.closed) {
			return f
		}
	}
	return nil
}

// adopt reads a connection until it fails, or brings nothing at first for firstWait.
func (e *Endpoint) adopt(conn net.Conn, peer Peer, firstWait time.Duration) (*flow, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closing || len(e.streams) == MaxConnections {
		_ = conn.Close()
		return nil, fmt.Errorf("no more connections are taken; the limit is %d", MaxConnections)
	}
	f := &flow{peer: peer, stream: conn, closed: make(chan struct{})}
	e.streams[f] = true
	e.workers.Go(func() {
		err := e.readStream(f, firstWait)
		close(f.closed)
		if errors.Is(err, io.EOF) { // The peer may have closed only its own half, and wait for an answer.
			time.Sleep(halfClosedWait)
		}
		_ = conn.Close()
		e.mu.Lock()
		defer e.mu.Unlock()
		delete(e.streams, f)
	})
	return f, nil
}

func (e *Endpoint) readStream(f *flow, wait time.Duration) error {
	reader := bufio.NewReader(f.stream)
	_ = f.stream.SetDeadline(time.Now().Add(wait))
	if secure, ok := f.stream.(*tls.Conn); ok {
		if err := secure.Handshake(); err != nil {
			e.options.OnRefusal(f.peer, err)
			return err
		}
	}
	for {
		if err := f.awaitMessage(reader); err != nil {
			return err
		}
		_ = f.stream.SetReadDeadline(time.Now().Add(messageWait))
		m, err := readMessage(reader, false)
		e.take(f, m, err)
		if err != nil { // The next message cannot be found.
			f.linger(reader)
			return err
		}
		_ = f.stream.SetReadDeadline(time.Now().Add(idleWait))
	}
}

// awaitMessage passes over empty lines, and answers each two with one (RFC 5626, 3.5.1).
func (f *flow) awaitMessage(reader *bufio.Reader) error {
	for lines := 0; ; {
		b, err := reader.ReadByte()
		if err != nil {
			return err
		}
		if !strings.ContainsRune("\r\n", rune(b)) {
			return reader.UnreadByte()
		}
		if b == '\n' {
			lines++
		}
		if lines >= 2 && reader.Buffered() == 0 {
			lines = 0
			_ = f.write("\r\n")
		}
	}
}

// linger lets the peer read a refusal: closing on unread bytes would reset the connection.
func (f *flow) linger(reader io.Reader) {
	if half, ok := f.stream.(interface{ CloseWrite() error }); ok && half.CloseWrite() == nil {
		_ = f.stream.SetReadDeadline(time.Now().Add(writeWait))
		_, _ = io.Copy(io.Discard, reader)
	}
}
