package control

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/unixsocket"
	"ivs/internal/peripherals/vehicle"
	pb "ivs/proto/ivspb"
)

// Server is the driver of the diagnostic interface. It learns all that it knows through Observe.
type Server struct {
	// TraceDir is where the unit keeps its traces.
	TraceDir string
	// MetricsAddress, if set, is where the counters are served.
	MetricsAddress string
	// Version and Slot are those of the running program, and ConfigSHA256 is the hash of its configuration.
	Version, Slot string
	ConfigSHA256  [sha256.Size]byte
	// Identify reads the unit's identity again, and gives the file's settings with it.
	Identify func() (*pb.Settings, error)

	board vehicle.Board
	// watchers counts those who follow the board.
	watchers atomic.Int32
	path     string
	env      peripherals.Env
	lastID   atomic.Uint64

	// mu is taken by the actors, so it is never held across I/O.
	mu      sync.Mutex
	seen    levels
	counted counters
	waiters map[*waiter]bool
	feeds   map[*feed]bool
}

// New returns a server for the socket at path.
func New(path string) *Server {
	return &Server{path: path, waiters: map[*waiter]bool{}, feeds: map[*feed]bool{}}
}

// Section is empty: the socket is named in the daemon's table.
func (*Server) Section() config.Section { return config.Section{} }

// Enabled reports whether there is a path or an address.
func (s *Server) Enabled() bool { return s.path != "" || s.MetricsAddress != "" }

// Receive does nothing, since Observe sees the answers too.
func (*Server) Receive(_, _ actors.Address, _ actors.Message) {}

// Doctor checks the path.
func (s *Server) Doctor(context.Context, *pb.Settings) []peripherals.Finding {
	if s.path == "" {
		return nil
	}
	err := unixsocket.CheckPath(s.path)
	if info, statErr := os.Lstat(s.path); statErr == nil && info.Mode().Type() != os.ModeSocket {
		err = fmt.Errorf("%s exists and is not a socket", s.path)
	}
	if err != nil {
		return []peripherals.Finding{{Verdict: peripherals.Problem, Text: err.Error(), Fix: "Change control_socket in [daemon]."}}
	}
	return []peripherals.Finding{{Verdict: peripherals.Good, Text: "the control socket will be " + s.path}}
}

// Run serves until the context ends. A socket that cannot be made is tried again, and stops no call.
func (s *Server) Run(ctx context.Context, env peripherals.Env) {
	s.env = env
	var workers sync.WaitGroup
	defer workers.Wait()
	if s.MetricsAddress != "" {
		workers.Go(func() { s.serveMetrics(ctx) })
	}
	if s.path != "" {
		env.KeepOpen(ctx, pb.Check_CHECK_OTHER_NOT_CRITICAL, s.accept)
	}
}

func (s *Server) accept(ctx context.Context, up func()) error {
	listener, err := unixsocket.Listen(ctx, s.path)
	if err == nil {
		up()
		err = unixsocket.Serve(ctx, listener, maxClients, s.env.Log, s.serve, func(conn net.Conn) {
			_ = reply(conn, nil, fmt.Errorf("the unit is already serving %d clients", maxClients))
		})
	}
	return fmt.Errorf("control socket: %w", err)
}

func (s *Server) serve(ctx context.Context, conn net.Conn) {
	peer, err := unixsocket.PeerOf(conn.(*net.UnixConn))
	if err != nil || !peer.Owns(uint32(os.Geteuid())) {
		_ = reply(conn, nil, errors.New("only root and the unit's own user may use the diagnostic interface"))
		return
	}
	_ = conn.SetReadDeadline(time.Now().Add(ioLimit))
	request, err := readRequest(conn)
	if err != nil {
		_ = reply(conn, nil, err)
		return
	}
	if request.Command == streamTrace {
		s.stream(ctx, conn)
		return
	}
	if request.Command == watch {
		s.watch(ctx, conn)
		return
	}
	limited, stop := context.WithTimeout(ctx, answerLimit)
	defer stop()
	result, err := s.handle(limited, request)
	switch request.Command {
	case GetStatus, GetSettings, ListOutbox, GetMetrics:
	default:
		s.env.Log.Info("diagnostic request", "command", fmt.Sprintf("%.32s", request.Command), "uid", peer.UID, "done", err == nil)
	}
	_ = reply(conn, result, err)
}

func readRequest(in io.Reader) (request Request, err error) {
	line, err := bufio.NewReader(io.LimitReader(in, maxRequestBytes)).ReadBytes('\n')
	if err != nil && len(line) == maxRequestBytes {
		return request, fmt.Errorf("the request is over the limit of %d bytes", maxRequestBytes)
	} else if err != nil {
		return request, fmt.Errorf("no whole request: %w", err)
	}
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&request); err != nil {
		return request, fmt.Errorf("bad request: %w", err)
	}
	if request.Version != protocolVersion {
		return request, fmt.Errorf("protocol version %d: this unit speaks version %d", request.Version, protocolVersion)
	}
	return request, nil
}

func reply(conn net.Conn, result json.RawMessage, err error) error {
	a := answer{Result: result}
	if err != nil {
		a = answer{Error: err.Error()}
	}
	return json.NewEncoder(impatient{conn}).Encode(a)
}

// impatient gives up on a client that does not read.
type impatient struct{ conn net.Conn }

func (w impatient) Write(p []byte) (int, error) {
	_ = w.conn.SetWriteDeadline(time.Now().Add(ioLimit))
	return w.conn.Write(p)
}
