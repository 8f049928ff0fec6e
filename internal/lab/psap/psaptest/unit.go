// Package psaptest has a vehicle that calls over SIP, sound or broken, and a log that tests can wait on.
package psaptest

import (
	"context"
	"crypto/tls"
	"math"
	"sync"
	"testing"
	"time"

	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/msd"
	"ivs/internal/codecs/ngecall"
	"ivs/internal/peripherals/sipcall"
)

// What a sound unit says of itself.
const (
	VIN          = "EXAMPLE0000000001"
	LatitudeDeg  = 55.7558
	LongitudeDeg = 37.6173
	HeadingDeg   = 356
)

// Unit is a vehicle. Its fields are set before Start.
type Unit struct {
	// Legacy leaves the MSD out of the INVITE.
	Legacy  bool
	DialTLS *tls.Config

	// The ways to be broken. Spoil changes each MSD.
	Spoil                                                func(*msd.Message)
	Mute, NeverTones, AlwaysTones, RefusesRequests       bool
	IgnoresCallBacks, NeverRedials, RedialsAfterClearing bool

	t        testing.TB
	endpoint *sipcall.Endpoint
	calls    sync.WaitGroup
}

// Start opens its own address on loopback, until the test ends.
func (u *Unit) Start(t testing.TB) *Unit {
	t.Helper()
	var err error
	u.t = t
	u.endpoint, err = sipcall.Listen(sipcall.Options{Address: "127.0.0.1:0", DialTLS: u.DialTLS, OnCall: u.onCall})
	if err != nil {
		t.Fatal(err)
	}
	u.endpoint.Start()
	t.Cleanup(func() {
		u.endpoint.Close()
		u.calls.Wait()
	})
	return u
}

// Address is where it can be called.
func (u *Unit) Address() string { return u.endpoint.Address().String() }

// Message is the first MSD of an accident now.
func Message(kind ngecall.Kind) msd.Message {
	vin, _ := msd.ParseVIN(VIN)
	return msd.Message{
		Version: msd.Version3, Identifier: 1, Automatic: kind == ngecall.Automatic, Test: kind == ngecall.Test, PositionTrusted: true,
		VehicleType: msd.VehicleM1, VIN: vin, Propulsion: msd.Gasoline, TimestampUnixS: uint32(time.Now().Unix()),
		Position: msd.PositionFromDegrees(LatitudeDeg, LongitudeDeg), Direction: msd.DirectionFromDegrees(HeadingDeg),
		N1: msd.Some(msd.Delta{Latitude100Mas: -4}), N2: msd.Some(msd.Delta{Latitude100Mas: -5}),
	}
}

// Call is the vehicle's side of one.
type Call struct {
	Line  *sipcall.Call
	Reply sipcall.Reply
	// AnsweredAt is set at once. Each channel takes one value: when the vehicle first heard the line in voice, the
	// AL-ACK, and how the call ended.
	AnsweredAt time.Time
	Voice      chan time.Time
	ALAck      chan uint8
	Ended      chan sipcall.End

	unit    *Unit
	message msd.Message
	modem   *inband.IVS
	inVoice bool
	tones   []inband.Frame
}

func (u *Unit) newCall(m msd.Message) *Call {
	return &Call{
		unit: u, message: m, modem: inband.NewIVS(inband.IVSConfig{}),
		Voice: make(chan time.Time, 1), ALAck: make(chan uint8, 1), Ended: make(chan sipcall.End, 1),
	}
}

// MSD is the call's present one.
func (c *Call) MSD() []byte {
	m := c.message
	if c.unit.Spoil != nil {
		c.unit.Spoil(&m)
	}
	data, err := m.Append(nil)
	if err != nil {
		c.unit.t.Error(err)
	}
	return data
}

// Dial calls a peer, and returns once there is an answer or a refusal.
func (u *Unit) Dial(peer sipcall.Peer, kind ngecall.Kind) (c *Call, err error) {
	c = u.newCall(Message(kind))
	invitation := sipcall.Invitation{Target: sipcall.TargetVia(peer, kind.URN()), From: "sip:+9990001@" + u.Address()}
	part := &ngecall.MSD{ID: sipcall.NewPartID(), Bytes: c.MSD()}
	if !u.Legacy {
		invitation.MSD = part
	}
	ctx, cancel := context.WithTimeout(u.t.Context(), time.Minute)
	defer cancel()
	c.Line, c.Reply, err = u.endpoint.Dial(ctx, invitation)
	if err != nil {
		return c, err
	}
	c.AnsweredAt = time.Now()
	c.inVoice = u.NeverTones || c.Reply.Contents.Ack(part.ID) != nil && !u.AlwaysTones
	if !c.inVoice {
		_ = c.modem.SetMSD(part.Bytes)
		c.modem.Push()
	}
	u.calls.Go(func() {
		end := c.Line.Run(c)
		c.Ended <- end
		if end.ByPeer && (end.Fault != "" && !u.NeverRedials || u.RedialsAfterClearing) {
			_, _ = u.Dial(peer, kind)
		}
	})
	return c, nil
}

func (u *Unit) onCall(in *sipcall.Incoming) {
	if u.IgnoresCallBacks || in.Answer() != nil {
		return
	}
	c := u.newCall(Message(ngecall.Manual))
	c.Line, c.inVoice = in.Call, true
	in.Run(c)
}

func offer[T any](c chan T, value T) {
	select {
	case c <- value:
	default:
	}
}

// Hear answers each frame with one while it has tones to send, as the unit does.
func (c *Call) Hear(down *inband.Frame) {
	var up inband.Frame
	events := c.modem.Process(down, &up)
	if events.Requested && c.inVoice && !c.unit.NeverTones {
		c.message.Identifier++
		_ = c.modem.SetMSD(c.MSD())
		c.inVoice = false
	}
	if events.HLAck {
		offer(c.ALAck, events.HLAckValue)
		c.inVoice, c.tones = true, nil
		c.modem.Stop()
	}
	if c.inVoice {
		offer(c.Voice, time.Now())
	} else {
		c.tones = append(c.tones, up)
	}
}

// Speak hums when it has no tones to send.
func (c *Call) Speak(up *inband.Frame) bool {
	if c.inVoice {
		for i := 0; i < len(up) && !c.unit.Mute; i++ {
			up[i] = int16(4000 * math.Sin(2*math.Pi*300*float64(i)/inband.SampleRateHz))
		}
		return true
	}
	if len(c.tones) == 0 {
		return false
	}
	*up, c.tones = c.tones[0], c.tones[1:]
	return true
}

// OnInfo answers a request for an MSD.
func (c *Call) OnInfo(data ngecall.Contents) {
	if len(data.Controls) == 0 || len(data.Controls[0].Requests) == 0 || !data.Controls[0].Requests[0].AsksForMSD() {
		return
	}
	c.message.Identifier++
	answer := ngecall.Contents{MSD: &ngecall.MSD{ID: sipcall.NewPartID(), Bytes: c.MSD()}}
	if c.unit.RefusesRequests {
		refusal := ngecall.Ack{Ref: data.Controls[0].ID, Results: []ngecall.Result{{Action: ngecall.SendMSD.Action, Reason: "unable"}}}
		answer = ngecall.Contents{Controls: []ngecall.Control{{ID: sipcall.NewPartID(), Acks: []ngecall.Ack{refusal}}}}
	}
	c.unit.calls.Go(func() { _ = c.Line.Info(c.unit.t.Context(), answer) })
}
