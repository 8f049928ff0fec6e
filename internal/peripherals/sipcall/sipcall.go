// Package sipcall places and answers calls over SIP (RFC 3261) on UDP, TCP and TLS, with the data of an eCall
// (RFC 8147) and G.711 in RTP. It knows nothing of what is said or why.
//
// sipgo parses the messages and runs the transactions. The sockets are ours: its transport looks up and dials hosts that
// a message names, bounds neither connections nor peers, and fails on a folded header that TCP has cut in two.
//
// Nothing here looks up a name. A response, and each request in a call, goes back the way that the peer's last request
// came; sound goes only to the peer's own host, or to one that the peer has named and that has sent sound itself.
package sipcall

import (
	"fmt"
	"net/netip"
	"time"

	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/ngecall"
)

// The limits of an endpoint.
const (
	MaxMessageBytes = 64 << 10
	MaxHeadBytes    = 16 << 10
	MaxConnections  = 2048
	DefaultMaxCalls = 256
	MaxCallTime     = 2 * time.Hour

	maxTransactions = 8192
	// maxWaitingInfos may come faster than a call takes them.
	maxWaitingInfos = 16

	// messageWait is for a connection's first message to begin, and for any message to be complete.
	messageWait = 10 * time.Second
	// A connection outlasts the longest call, and the time in which to call back.
	idleWait       = MaxCallTime + time.Hour
	writeWait      = 2 * time.Second
	halfClosedWait = 200 * time.Millisecond
	// partingWait bounds each step of ending a call.
	partingWait = time.Second
	// A call ends when the peer sends neither sound nor requests for silenceWait. If its connection has closed too,
	// orphanWait is enough, and abandonedWait if it never acknowledged the answer.
	silenceWait   = 2 * time.Minute
	orphanWait    = 10 * time.Second
	abandonedWait = 500 * time.Millisecond
)

// Transport is what carries SIP.
type Transport string

// The transports.
const (
	UDP Transport = "udp"
	TCP Transport = "tcp"
	TLS Transport = "tls"
)

// Peer is the next hop: the other party, or a proxy.
type Peer struct {
	Transport Transport
	Address   netip.AddrPort
}

func (p Peer) String() string { return fmt.Sprintf("%s:%v", p.Transport, p.Address) }

// Party is our own end of a call. [Call.Run] calls it from one goroutine.
type Party interface {
	// Hear takes the peer's next 20 ms, as soon as they have come.
	Hear(*inband.Frame)
	// Speak fills our own next 20 ms, which are silence at first. It is paced by the clock. A party whose sound is
	// late reports false, and is asked again soon: silence in its place would stretch the sound.
	Speak(*inband.Frame) (ready bool)
	// OnInfo takes an INFO, which has been answered with 200.
	OnInfo(ngecall.Contents)
}

// End is how a call ended.
type End struct {
	ByPeer bool
	// Fault is empty after a normal clearing.
	Fault string
}
