package control

import (
	"context"
	"fmt"
	"io"
	"net"
	"time"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/peripherals/unixsocket"
	pb "ivs/proto/ivspb"
)

const (
	feedLength = 4096
	// flushPeriod is how long a message may wait in the buffer.
	flushPeriod = 100 * time.Millisecond
)

// feed is the queue of one live trace. What does not fit is counted, and a TraceGap takes its place.
type feed struct {
	events chan actors.Event
	// lost and lostAt are under the server's lock, as is every send.
	lost   uint64
	lostAt time.Duration
}

func (f *feed) offer(e actors.Event) {
	f.closeGap()
	if f.lost == 0 && len(f.events) < cap(f.events) {
		f.events <- e
		return
	}
	f.lost, f.lostAt = f.lost+1, e.At
}

// closeGap waits for half the queue to be free, so that a slow reader gets runs of messages between the gaps.
func (f *feed) closeGap() {
	if f.lost > 0 && len(f.events) <= cap(f.events)/2 {
		f.events <- actors.Event{At: f.lostAt, From: actors.ControlPort, To: actors.Log, Message: &pb.TraceGap{Lost: f.lost}}
		f.lost = 0
	}
}

func (s *Server) stream(ctx context.Context, conn net.Conn) {
	f := &feed{events: make(chan actors.Event, feedLength)}
	s.mu.Lock()
	room := len(s.feeds) < maxTraces
	if room {
		s.feeds[f] = true
	}
	s.mu.Unlock()
	if !room {
		_ = reply(conn, nil, fmt.Errorf("%d traces are already running", maxTraces))
		return
	}
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.feeds, f)
	}()
	if reply(conn, nil, nil) != nil {
		return
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	_ = conn.SetDeadline(time.Time{}) // A reader may pause, as behind a pager: it only loses messages.
	go func() {
		_, _ = io.CopyN(io.Discard, conn, 1) // The client has left, or speaks out of turn.
		cancel()
	}()
	out := trace.NewWriter(conn)
	out.Conceal(s.env.Settings())
	flush := time.NewTicker(flushPeriod)
	defer flush.Stop()
	for err := out.Flush(); err == nil; {
		select {
		case <-ctx.Done():
			return
		case e := <-f.events:
			out.Record(e)
		case <-flush.C:
			s.mu.Lock()
			f.closeGap()
			s.mu.Unlock()
			err = out.Flush()
		}
	}
}

// watch gives the lines of the vehicle's socket, and takes no request.
func (s *Server) watch(ctx context.Context, conn net.Conn) {
	defer s.watchers.Add(-1)
	if s.watchers.Add(1) > maxWatchers {
		_ = reply(conn, nil, fmt.Errorf("%d clients are already watching", maxWatchers))
		return
	}
	if reply(conn, nil, nil) != nil {
		return
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	_ = conn.SetReadDeadline(time.Time{})
	go func() {
		unixsocket.AwaitHangUp(ctx, conn.(*net.UnixConn))
		cancel()
	}()
	_ = s.board.Tell(ctx, conn) // However it ends, the client has gone or is dropped.
}
