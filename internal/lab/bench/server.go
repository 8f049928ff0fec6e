package bench

import (
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	"ivs/internal/lab/operator"
	pb "ivs/proto/ivspb"
)

// Security is how the server meets a request for TLS.
type Security uint8

// The kinds of security. TLS is only a flag here: no byte is encrypted.
const (
	TLSOptional  Security = iota
	TLSAbsent             // the handshake fails
	TLSUntrusted          // the certificate is not to be believed
	TLSRequired           // a plain connection is reset
)

// DefaultUnitID is what the server gives a unit that has no identifier.
const DefaultUnitID = 1001

const (
	defaultLatency = 100 * time.Millisecond
	bearerTime     = time.Second
)

// Server is the operator's platform, and the packet network on the way to it. Every address leads here.
//
// A connection needs registration and packet data. Its bytes keep their order, and are cut and joined by the seed.
type Server struct {
	world  *World
	random *rand.Rand
	// Config may be changed at any time.
	Config operator.Config
	// Latency is the time of one way.
	Latency time.Duration
	// Refuses turns connections away; NoPacketData makes the network refuse the bearer.
	Refuses, NoPacketData bool
	Security              Security
	// Careless makes it give no well-formed result of a login, as some public servers do.
	Careless bool

	// APN and Address are those that the unit last asked for.
	APN, Address string
	// IMEI and IMSI are those of the last login.
	IMEI, IMSI string
	// Attempts counts requests to connect, and Connections those that succeeded.
	Attempts, Connections int
	// Events are all that its sessions have told.
	Events []operator.Event

	dataUser actors.Address // who has asked for packet data, while it is up
	asked    int            // requests for packet data, so that only the last counts
	socket   *socket
	// orders wait for a login, and for room.
	orders []func(*operator.Session) error
}

// socket is one connection, from the request on.
type socket struct {
	server  *Server
	id      uint64
	owner   actors.Address
	session *operator.Session // nil until it is open
	// down is on its way to the unit; the first arrived bytes of it have come.
	down    []byte
	arrived int
	unread  bool   // the unit has yet to send SocketRead
	ending  string // why it ends, once down is read
	ended   bool   // for the unit
	// upAt and downAt keep each direction in order when the latency changes.
	upAt, downAt time.Duration
	cancelTick   func()
}

func newServer(w *World, seed uint64) *Server {
	return &Server{
		world: w, random: rand.New(rand.NewPCG(seed, 5)), Latency: defaultLatency,
		Config: operator.Config{AssignID: func(string) uint32 { return DefaultUnitID }},
	}
}

// DataUp reports whether the unit has packet data.
func (s *Server) DataUp() bool { return s.dataUser != "" }

// Session is that of the open connection, or nil.
func (s *Server) Session() *operator.Session {
	if c := s.socket; c != nil && c.session != nil && !c.session.Closed() {
		return c.session
	}
	return nil
}

// Reset breaks the connection at once, and loses what is on its way.
func (s *Server) Reset() { s.drop("connection reset by peer") }

// SendCommand sends a command once the unit is logged in. It is numbered along with those sent by SMS.
func (s *Server) SendCommand(command egts.Command) {
	o := s.world.Operator
	o.commandsSent++
	id := uint32(o.commandsSent)
	s.Order(func(session *operator.Session) error { return session.SendCommand(s.world.Sim.Now(), id, command) })
}

// SendObject sends software once the unit is logged in. A transfer that is cut is not begun again.
func (s *Server) SendObject(object operator.Object) {
	s.Order(func(session *operator.Session) error { return session.SendObject(s.world.Sim.Now(), object) })
}

// Order calls send once the unit is logged in.
func (s *Server) Order(send func(*operator.Session) error) {
	s.orders = append(s.orders, send)
	s.Poke()
}

// SendBytes puts bytes on the open connection as they are.
func (s *Server) SendBytes(data []byte) {
	if s.Session() != nil {
		s.socket.Write(data)
	}
}

// Poke makes the server act on a change of its Config now, and not only at the next packet.
func (s *Server) Poke() {
	if s.Session() != nil {
		s.socket.step(func(now time.Duration) { s.socket.session.Tick(now) })
	}
}

func (s *Server) takeData(from actors.Address, msg actors.Message) {
	m, ok := msg.(*pb.PacketData)
	if !ok {
		return
	}
	s.asked++
	asked := s.asked
	if !m.GetOn() {
		s.dataUser = ""
		s.drop("network is unreachable")
		s.world.answer(0, actors.DataPort, from, &pb.PacketDataState{})
		return
	}
	s.APN = m.GetApn()
	s.world.Sim.After(bearerTime, func() {
		if s.asked != asked {
			return
		}
		state := &pb.PacketDataState{Error: "the network refuses packet data"}
		if !s.NoPacketData && s.world.Network.RegisteredOn() != "" {
			s.dataUser, state = from, &pb.PacketDataState{Up: true}
		}
		s.world.send(actors.DataPort, from, state)
	})
}

// onNetworkLost ends the bearer. As on a real board, only the socket tells the unit.
func (s *Server) onNetworkLost() {
	s.dataUser = ""
	s.drop("network is unreachable")
}

// onUnitStopped forgets the process's requests, and closes its socket as the kernel would.
func (s *Server) onUnitStopped() {
	s.asked++
	if c := s.socket; c != nil {
		c.hangUp()
	}
}

func (s *Server) take(from actors.Address, msg actors.Message) {
	c := s.socket
	if m, ok := msg.(*pb.Connect); ok {
		if c != nil {
			c.hangUp()
		}
		s.connect(from, m)
		return
	}
	if m, ok := msg.(interface{ GetId() uint64 }); !ok || c == nil || c.ended || m.GetId() != c.id {
		return
	}
	switch m := msg.(type) {
	case *pb.SocketData:
		c.carryUp(m.GetData())
	case *pb.SocketRead:
		c.unread = false
		c.deliver()
	case *pb.Disconnect:
		c.tell(&pb.SocketState{Id: c.id})
		c.hangUp()
	}
}

func (s *Server) connect(from actors.Address, m *pb.Connect) {
	c := &socket{server: s, id: m.GetId(), owner: from, cancelTick: func() {}}
	s.socket, s.Address = c, m.GetAddress()
	s.Attempts++
	s.world.Sim.After(2*s.Latency, func() {
		if c.ended {
			return
		}
		if why := s.obstacle(m.GetTls()); why != "" {
			s.world.notef("server", "no connection: %s", why)
			s.drop(why)
			return
		}
		s.Connections++
		s.world.notef("server", "accepts a connection")
		c.session = operator.NewSession(&s.Config, c, s.world.Sim.Now())
		c.tell(&pb.SocketState{Id: c.id, Open: true, Verified: m.GetTls()})
		s.Poke()
	})
}

func (s *Server) obstacle(tls bool) string {
	switch {
	case !s.DataUp() || s.world.Network.RegisteredOn() == "":
		return "network is unreachable"
	case s.Refuses:
		return "connection refused"
	case tls && s.Security == TLSAbsent:
		return "tls: the server does not speak TLS"
	case tls && s.Security == TLSUntrusted:
		return "tls: certificate signed by unknown authority"
	case !tls && s.Security == TLSRequired:
		return "connection reset by peer"
	}
	return ""
}

func (s *Server) drop(why string) {
	c := s.socket
	if c == nil {
		return
	}
	c.tell(&pb.SocketState{Id: c.id, Error: why})
	c.ended, s.socket = true, nil
	if c.session != nil {
		c.session.Close(why)
	}
}

func (c *socket) tell(msg actors.Message) {
	if !c.ended {
		c.server.world.send(actors.ServerPort, c.owner, msg)
	}
}

// travel runs arrive after the latency, and after all that went the same way before.
func (c *socket) travel(last *time.Duration, arrive func()) {
	sim := c.server.world.Sim
	*last = max(*last, sim.Now()+c.server.Latency)
	sim.After(*last-sim.Now(), arrive)
}

// hangUp closes the unit's end. What it has written still arrives.
func (c *socket) hangUp() {
	c.ended = true
	if c.session != nil {
		c.travel(&c.upAt, func() { c.session.Close("the unit has closed the connection") })
	}
}

// cut says how many of n bytes go in one piece: often all, and otherwise any number.
func (s *Server) cut(n int) int {
	if s.random.IntN(2) == 0 {
		return n
	}
	return 1 + s.random.IntN(n)
}

func (c *socket) carryUp(data []byte) {
	if c.session == nil {
		return
	}
	c.travel(&c.upAt, func() {
		c.server.noteIdentity(data)
		for len(data) > 0 {
			n := c.server.cut(len(data))
			c.step(func(now time.Duration) { c.session.Feed(now, data[:n]) })
			data = data[n:]
		}
	})
}

// step calls the session, gives it the orders that wait, and sets its timer.
func (c *socket) step(call func(now time.Duration)) {
	s, sim := c.server, c.server.world.Sim
	s.Config.AuthCode = s.world.Operator.AuthCode
	call(sim.Now())
	for len(s.orders) > 0 && c.session.LoggedIn() && !c.ended {
		err := s.orders[0](c.session)
		if errors.Is(err, operator.ErrBusy) {
			break
		}
		s.orders = s.orders[1:]
		if err != nil {
			s.world.notef("server", "cannot send: %v", err)
		}
	}
	c.cancelTick()
	if at, due := c.session.Deadline(); due {
		c.cancelTick = sim.After(max(0, at-sim.Now()), func() { c.step(c.session.Tick) })
	}
}

// Write carries a packet to the unit. Those written at one moment arrive together.
func (c *socket) Write(packet []byte) {
	if c.server.Careless {
		packet = c.server.spoil(packet)
	}
	c.down = append(c.down, packet...)
	c.travel(&c.downAt, func() {
		c.arrived += len(packet)
		c.server.world.Sim.After(0, c.deliver)
	})
}

func (c *socket) deliver() {
	switch {
	case c.ended || c.unread:
	case c.arrived > 0:
		n := c.server.cut(c.arrived)
		c.tell(&pb.SocketData{Id: c.id, Data: slices.Clone(c.down[:n])})
		c.down, c.arrived, c.unread = c.down[n:], c.arrived-n, true
	case c.ending != "":
		c.server.drop(c.ending)
	}
}

// Notify keeps what the session tells.
func (c *socket) Notify(e operator.Event) {
	s := c.server
	s.Events = append(s.Events, e)
	switch e.Kind {
	case operator.KindRecord:
		s.world.Operator.onRecord(ByTCP, e.Record, e.Result)
	case operator.KindClosed:
		s.world.notef("server", "the connection ends: %s", e.Text)
		c.travel(&c.downAt, func() {
			c.ending = "the server has closed the connection"
			c.deliver()
		})
	case operator.KindRepeat:
		s.world.notef("server", "record %d comes again", e.Record.Number)
	default:
		s.world.notef("server", "%s: %v %s", e.Kind, e.Result, e.Text)
	}
}
