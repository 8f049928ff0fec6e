package serve

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"slices"
	"time"

	"ivs/internal/codecs/egts"
	"ivs/internal/lab/operator"
)

const (
	readBytes = 4096
	// writeLimit closes a connection whose unit has stopped reading.
	writeLimit = 20 * time.Second
	// lingerLimit is the wait for the unit to close its end, without which our last packet could be lost to a reset.
	lingerLimit = time.Second
)

type connection struct {
	server *Server
	conn   net.Conn
	number uint64
	wake   chan struct{}

	// Under the server's lock.
	loggedIn bool
	unitID   uint64
	orders   []Order

	// For the connection's own goroutine.
	config  operator.Config
	session *operator.Session
	out     []byte
	// greeting says that the object on its way is from Options.Greeting.
	greeting bool
}

type chunk struct {
	data []byte
	err  error
}

func (c *connection) serve(ctx context.Context) {
	defer c.server.forget(c)
	defer func() { _ = c.conn.Close() }()
	defer context.AfterFunc(ctx, func() { _ = c.conn.Close() })()
	c.log(entry{Event: "connected", Address: c.conn.RemoteAddr().String()})
	if err := c.handshake(ctx); err != nil {
		c.log(entry{Event: string(operator.KindClosed), Text: "TLS: " + err.Error()})
		return
	}
	c.session = operator.NewSession(&c.config, c, c.server.now())
	chunks := make(chan chunk)
	go c.read(chunks)
	c.converse(ctx, chunks)
	if half, ok := c.conn.(interface{ CloseWrite() error }); ok {
		_ = half.CloseWrite()
	}
	_ = c.conn.SetReadDeadline(time.Now().Add(lingerLimit))
	for range chunks { // The reader ends when the unit closes, or at the deadline.
	}
}

func (c *connection) handshake(ctx context.Context) error {
	secure, ok := c.conn.(*tls.Conn)
	if !ok {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, operator.NotAuthTimeout)
	defer cancel()
	return secure.HandshakeContext(ctx)
}

func (c *connection) read(chunks chan<- chunk) {
	defer close(chunks)
	buffer := make([]byte, readBytes)
	for {
		n, err := c.conn.Read(buffer)
		chunks <- (chunk{slices.Clone(buffer[:n]), err})
		if err != nil {
			return
		}
	}
}

func (c *connection) converse(ctx context.Context, chunks <-chan chunk) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for !c.session.Closed() {
		var in chunk
		select {
		case in = <-chunks:
		case <-timer.C:
		case <-c.wake:
		}
		c.config.Faults = c.server.currentFaults()
		c.session.Feed(c.server.now(), in.data)
		c.session.Tick(c.server.now())
		c.obey()
		switch err := errors.Join(in.err, c.flush()); {
		case ctx.Err() != nil:
			c.session.Close("the server is stopping")
		case errors.Is(err, io.EOF):
			c.session.Close("the unit has closed the connection")
		case err != nil:
			c.session.Close(err.Error())
		}
		if at, due := c.session.Deadline(); due {
			timer.Reset(at - c.server.now())
		}
	}
}

func (c *connection) flush() error {
	out := c.out
	c.out = nil
	if err := c.server.log.failure(); err != nil || len(out) == 0 {
		return err
	}
	_ = c.conn.SetWriteDeadline(time.Now().Add(writeLimit))
	_, err := c.conn.Write(out)
	return err
}

// obey gives the session the orders that it has room for.
func (c *connection) obey() {
	for c.session.LoggedIn() {
		order, ok := c.server.nextOrder(c, func(o Order) bool {
			_, parts := c.session.Progress()
			return c.session.Pending() < operator.MaxPending/2 && (o.Object == nil || parts == 0)
		})
		if !ok {
			return
		}
		sent := entry{Event: "sent", UnitID: c.session.UnitID(), Text: order.Text}
		var err error
		switch {
		case order.Command != nil:
			id := c.server.commands.Add(1)
			sent.CommandID, err = id, c.session.SendCommand(c.server.now(), id, *order.Command)
		case order.Object != nil:
			if err = c.session.SendObject(c.server.now(), *order.Object); err == nil {
				c.greeting = order.greeting
			}
		default:
			c.session.Close("closed on request")
			return
		}
		if err != nil {
			sent.Event, sent.Text = "error", order.Text+": "+err.Error()
		}
		c.log(sent)
	}
}

// Write implements operator.Peer.
func (c *connection) Write(packet []byte) { c.out = append(c.out, packet...) }

// Notify implements operator.Peer.
func (c *connection) Notify(e operator.Event) {
	switch {
	case e.Kind == operator.KindLogin:
		c.server.onLogin(c, e.UnitID, e.Result == egts.ResultOK)
	case e.Kind == operator.KindClosed:
		c.server.onLogin(c, e.UnitID, false)
	case e.Kind == operator.KindFirmware && e.Result == egts.ResultNoAck && c.greeting:
		c.server.greetAgain(e.UnitID)
	}
	c.log(describe(e, c.config.Version))
}

func (c *connection) log(e entry) {
	e.Connection = c.number
	c.server.log.write(e)
}
