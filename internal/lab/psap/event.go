package psap

import (
	"time"

	"ivs/internal/codecs/ngecall"
	"ivs/internal/lab/operator"
)

// Kind is what an Event tells. The values, and the keys of an Event, are the format of the log; docs/psap.md describes them.
type Kind string

// The kinds of event.
const (
	KindListening    Kind = "listening"
	KindCall         Kind = "call"
	KindDialling     Kind = "dialling"
	KindAnswered     Kind = "answered"
	KindInvitation   Kind = "invitation"
	KindRequest      Kind = "request"
	KindResult       Kind = "result"
	KindMSD          Kind = "msd"
	KindAck          Kind = "ack"
	KindVoice        Kind = "voice"
	KindEnded        Kind = "ended"
	KindModem        Kind = "modem"
	KindSent         Kind = "sent"
	KindConfirmation Kind = "confirmation"
	KindTurnedAway   Kind = "turned_away"
	KindError        Kind = "error"
	KindPrompt       Kind = "prompt"
	KindQuestion     Kind = "question"
	KindReply        Kind = "reply"
	KindVerdict      Kind = "verdict"
	KindStopped      Kind = "stopped"
)

// Route is the way by which an MSD comes, or is asked for or acknowledged.
type Route string

// The routes.
const (
	BySIP    Route = "sip"
	ByInband Route = "inband"
	BySMS    Route = "sms"
)

// Bearer is what carries a call.
type Bearer string

// The bearers.
const (
	OverSIP   Bearer = "sip"
	OverModem Bearer = "modem"
)

// The texts of KindAck.
const (
	AckPositive  = "positive"
	AckNegative  = "negative"
	AckClearDown = "clear-down"
)

// The texts of KindReply. NobodyThere says that no more replies will come.
const (
	Yes         = "yes"
	No          = "no"
	Skip        = "skip"
	NobodyThere = "nobody"
)

// Event is something that happened at the answering point.
type Event struct {
	At   time.Time `json:"-"`
	Kind Kind      `json:"event"`
	// Address is our own in the first event, and otherwise the peer's.
	Address    string `json:"address,omitempty"`
	TLSAddress string `json:"tls_address,omitempty"`
	LogFormat  int    `json:"log_format,omitempty"`

	// Call counts from 1.
	Call     uint64            `json:"call,omitempty"`
	Bearer   Bearer            `json:"bearer,omitempty"`
	From     string            `json:"from,omitempty"`
	To       string            `json:"to,omitempty"`
	Service  ngecall.Kind      `json:"service,omitempty"`
	Location *ngecall.Location `json:"location,omitempty"`
	Others   []string          `json:"other_data,omitempty"`
	Flaws    []ngecall.Flaw    `json:"flaws,omitempty"`
	ByCaller bool              `json:"by_caller,omitempty"`

	By Route `json:"by,omitempty"`
	*Reading
	Command uint32           `json:"command,omitempty"`
	Answer  *operator.Answer `json:"answer,omitempty"`

	Test string `json:"test,omitempty"`
	Text string `json:"text,omitempty"`
}
