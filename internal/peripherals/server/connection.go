package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"time"

	"ivs/actors"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

const (
	// connectLimit covers the name lookup, TCP and TLS.
	connectLimit = 45 * time.Second
	// finishLimit is how long the last bytes may take after Disconnect.
	finishLimit = 250 * time.Millisecond
	// keepAlive finds a dead peer of an idle link, and keeps a mobile network's address translation from forgetting it.
	keepAlive      = 2 * time.Minute
	maxUnsentBytes = 1 << 20
	readBytes      = 16 << 10
)

var (
	errReplaced     = errors.New("replaced by another connection")
	errDisconnected = errors.New("disconnected")
	errStalled      = errors.New("the server takes no data")
)

// connection is one Connect, from the request to the end.
type connection struct {
	owner   actors.Address
	request *pb.Connect
	ended   context.Context
	end     context.CancelCauseFunc

	mayRead, mayWrite chan struct{}
	mu                sync.Mutex
	unsent            []byte
}

func newConnection(owner actors.Address, request *pb.Connect) *connection {
	c := &connection{owner: owner, request: request, mayRead: make(chan struct{}, 1), mayWrite: make(chan struct{}, 1)}
	c.ended, c.end = context.WithCancelCause(context.Background())
	return c
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (c *connection) queue(data []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.unsent)+len(data) > maxUnsentBytes {
		c.end(errStalled)
		return
	}
	c.unsent = append(c.unsent, data...)
	signal(c.mayWrite)
}

// finish ends the connection once what is queued has had a moment to go.
func (c *connection) finish() { time.AfterFunc(finishLimit, func() { c.end(errDisconnected) }) }

func (c *connection) serve(ctx context.Context, env peripherals.Env, secure func() (*tls.Config, error)) {
	defer context.AfterFunc(ctx, func() { c.end(ctx.Err()) })()
	tell := func(msg actors.Message) { env.Send(actors.ServerPort, c.owner, msg) }
	conn, err := c.open(secure)
	if err == nil {
		tell(&pb.SocketState{Id: c.request.GetId(), Open: true, Verified: c.request.GetTls()})
		var writer sync.WaitGroup
		writer.Go(func() { c.end(c.write(conn)) })
		c.end(c.read(conn, tell))
		writer.Wait()
	}
	c.end(err)
	state := &pb.SocketState{Id: c.request.GetId()}
	if cause := context.Cause(c.ended); !errors.Is(cause, errDisconnected) {
		state.Error = strings.ToValidUTF8(cause.Error(), "")
	}
	tell(state)
}

// open connects. The socket closes when the connection ends.
func (c *connection) open(secure func() (*tls.Config, error)) (_ net.Conn, err error) {
	host, _, err := net.SplitHostPort(c.request.GetAddress())
	if err != nil {
		return nil, err
	}
	var config *tls.Config
	if c.request.GetTls() {
		if config, err = secure(); err != nil {
			return nil, err
		}
		if config.ServerName == "" {
			config.ServerName = host
		}
	}
	ctx, cancel := context.WithTimeout(c.ended, connectLimit)
	defer cancel()
	conn, err := (&net.Dialer{KeepAlive: keepAlive}).DialContext(ctx, "tcp", c.request.GetAddress())
	if err != nil {
		return nil, err
	}
	context.AfterFunc(c.ended, func() { _ = conn.Close() })
	if config == nil {
		return conn, nil
	}
	client := tls.Client(conn, config)
	if err := client.HandshakeContext(ctx); err != nil {
		return nil, fmt.Errorf("TLS: %w", err)
	}
	return client, nil
}

func (c *connection) write(conn net.Conn) error {
	for {
		select {
		case <-c.ended.Done():
			return nil
		case <-c.mayWrite:
		}
		c.mu.Lock()
		data := c.unsent
		c.unsent = nil
		c.mu.Unlock()
		if _, err := conn.Write(data); err != nil {
			return err
		}
	}
}

func (c *connection) read(conn net.Conn, tell func(actors.Message)) error {
	for buffer := make([]byte, readBytes); ; {
		n, err := conn.Read(buffer)
		if n > 0 {
			tell(&pb.SocketData{Id: c.request.GetId(), Data: slices.Clone(buffer[:n])})
		}
		if errors.Is(err, io.EOF) {
			return errors.New("the server closed the connection")
		} else if err != nil {
			return err
		}
		select {
		case <-c.ended.Done():
			return nil
		case <-c.mayRead:
		}
	}
}
