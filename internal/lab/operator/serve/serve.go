// Package serve puts the operator on a TCP listener, for testing any unit.
//
// Each connection has a goroutine that owns its session, and one that reads. A record is in the log before it is
// confirmed; when the log cannot be written, the server stops. Connections, waiting orders and the memory of which
// units have been served are all bounded.
package serve

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"ivs/internal/lab/operator"
)

// DefaultMaxConnections is the limit unless Options has another.
const DefaultMaxConnections = 256

// acceptPause is the wait after a failure to accept, such as for want of file descriptors.
const acceptPause = 100 * time.Millisecond

// Options are those of a server.
type Options struct {
	// Config is copied for each connection. Its AssignID must be safe for several goroutines.
	Config         operator.Config
	MaxConnections int
	// Greeting is given to each unit once, at its first login. An object that is cut off is sent again at the next.
	Greeting []Order
	// Log gets one JSON object a line.
	Log io.Writer
}

// Server is a platform.
type Server struct {
	options  Options
	log      logger
	began    time.Time
	commands atomic.Uint32

	mu          sync.Mutex
	faults      operator.Faults
	connections []*connection
	waiting     []addressed
	// greeted holds the units that have had the greeting; false if its objects are due again.
	greeted map[uint64]bool
}

// New returns a server that has yet to be run.
func New(o Options) *Server {
	o.MaxConnections = cmp.Or(o.MaxConnections, DefaultMaxConnections)
	return &Server{options: o, log: logger{out: o.Log}, began: time.Now(), faults: o.Config.Faults, greeted: map[uint64]bool{}}
}

// Run serves until ctx ends or the log fails. It then closes the listener and every connection, and waits for them.
func (s *Server) Run(ctx context.Context, listener net.Listener) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	var all sync.WaitGroup
	s.log.write(entry{Event: "listening", Format: logFormat, Address: listener.Addr().String()})
	for number := uint64(1); s.log.failure() == nil; {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			break
		} else if err != nil {
			s.log.write(entry{Event: "error", Text: err.Error()})
			time.Sleep(acceptPause)
			continue
		}
		c := s.admit(conn, number)
		if c == nil {
			s.log.write(entry{Event: "turned_away", Address: conn.RemoteAddr().String(), Text: "too many connections"})
			_ = conn.Close()
			continue
		}
		number++
		all.Go(func() {
			c.serve(ctx)
			if s.log.failure() != nil {
				stop()
			}
		})
	}
	stop()
	_ = listener.Close()
	all.Wait()
	s.log.write(entry{Event: "stopped"})
	return s.log.failure()
}

func (s *Server) admit(conn net.Conn, number uint64) *connection {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.connections) >= s.options.MaxConnections {
		return nil
	}
	c := &connection{server: s, conn: conn, number: number, config: s.options.Config, wake: make(chan struct{}, 1)}
	s.connections = append(s.connections, c)
	return c
}

func (s *Server) now() time.Duration { return time.Since(s.began) }
