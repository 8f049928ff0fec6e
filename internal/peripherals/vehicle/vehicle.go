// Package vehicle is the interface for the vehicle's display: JSON lines on a Unix socket, as docs/vehicle.md describes.
//
// Anybody can open the socket, and the kernel's word on who they are decides: so the unit need not be in the group.
// Nothing that a client does or fails to do makes an actor wait.
package vehicle

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/user"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/unixsocket"
	pb "ivs/proto/ivspb"
)

const port actors.Address = "port.vehicle"

const (
	maxClients      = 8
	maxRequestBytes = 1 << 10
	// A client may send maxBurst requests at once, and then one in each requestPause.
	maxBurst     = 30
	requestPause = 100 * time.Millisecond
	// volumePause keeps a turning knob from the flash, where the level is stored.
	volumePause = 500 * time.Millisecond
)

var errFlood = errors.New("too many requests")

// Driver is the table [vehicle].
type Driver struct {
	path, group string
	allowed     []string

	env         peripherals.Env
	board       Board
	volume      atomic.Uint32
	volumeAsked chan struct{}
}

// New returns the driver.
func New() *Driver { return &Driver{volumeAsked: make(chan struct{}, 1)} }

// Section binds the keys.
func (d *Driver) Section() config.Section {
	return config.Section{Name: "vehicle", Meaning: "The socket for the vehicle's display.", Keys: []config.Key{
		config.Text("socket", "Such as /run/ivs/vehicle.sock. Empty: there is none.", &d.path, nil),
		config.Text("group", "The group that may use it, by name or number, beside root and the unit's user.", &d.group, nil),
		config.Texts("allow", "What a client may ask for, of sos, cancel, service, dtmf and volume. With none it only watches.", &d.allowed),
	}, Check: func(report func(string, error)) {
		if d.path != "" || d.group != "" || d.allowed != nil {
			if err := unixsocket.CheckPath(d.path); err != nil {
				report("socket", err)
			}
		}
		for _, word := range d.allowed {
			if !slices.Contains(actions, Action(word)) {
				report("allow", fmt.Errorf("%.32q is not one of %v", word, actions))
			}
		}
	}}
}

// Enabled reports whether there is a path.
func (d *Driver) Enabled() bool { return d.path != "" }

// Receive takes nothing.
func (*Driver) Receive(_, _ actors.Address, _ actors.Message) {}

// Observe follows the state.
func (d *Driver) Observe(e actors.Event) { d.board.Observe(e) }

// Doctor looks for the group.
func (d *Driver) Doctor(context.Context, *pb.Settings) []peripherals.Finding {
	if _, err := d.groups(); err != nil {
		return []peripherals.Finding{{Verdict: peripherals.Problem, Text: err.Error(), Fix: "Make the group, or change group in [vehicle]."}}
	}
	return []peripherals.Finding{{Verdict: peripherals.Good, Text: "the vehicle's socket will be " + d.path}}
}

// groups has the one that is admitted, or none.
func (d *Driver) groups() ([]uint32, error) {
	if d.group == "" {
		return nil, nil
	}
	id, err := strconv.ParseUint(d.group, 10, 32)
	if err != nil {
		group, unknown := user.LookupGroup(d.group)
		if unknown != nil {
			return nil, unknown
		}
		id, err = strconv.ParseUint(group.Gid, 10, 32)
	}
	return []uint32{uint32(id)}, err
}

// Run serves until the context ends.
func (d *Driver) Run(ctx context.Context, env peripherals.Env) {
	d.env = env
	var workers sync.WaitGroup
	defer workers.Wait()
	workers.Go(func() { d.passVolume(ctx) })
	env.KeepOpen(ctx, pb.Check_CHECK_OTHER_NOT_CRITICAL, func(ctx context.Context, up func()) error {
		return fmt.Errorf("the vehicle's socket: %w", d.accept(ctx, up))
	})
}

func (d *Driver) accept(ctx context.Context, up func()) error {
	groups, err := d.groups()
	if err != nil {
		return err
	}
	listener, err := unixsocket.Listen(ctx, d.path)
	if err != nil {
		return err
	}
	if groups != nil {
		if err := os.Chmod(d.path, 0o666); err != nil {
			return errors.Join(err, listener.Close())
		}
	}
	up()
	return unixsocket.Serve(ctx, doorkeeper{listener, groups}, maxClients, d.env.Log, d.serve, func(conn net.Conn) {
		refuse(conn, fmt.Errorf("the unit is already serving %d clients", maxClients))
	})
}

func refuse(conn net.Conn, why error) {
	_ = writeLine(conn, Answer{Version: Version, Error: why.Error()})
}

// doorkeeper turns strangers away before they take a client's place.
type doorkeeper struct {
	net.Listener
	groups []uint32
}

func (k doorkeeper) Accept() (net.Conn, error) {
	for {
		conn, err := k.Listener.Accept()
		if err != nil {
			return nil, err
		}
		peer, err := unixsocket.PeerOf(conn.(*net.UnixConn))
		if err == nil && (peer.Owns(uint32(os.Geteuid())) || slices.ContainsFunc(k.groups, func(g uint32) bool { return slices.Contains(peer.Groups, g) })) {
			return conn, nil
		}
		refuse(conn, errors.New("only the members of vehicle.group may use this socket"))
		_ = conn.Close()
		time.Sleep(10 * time.Millisecond) // Knocking must not take a core.
	}
}

func (d *Driver) serve(ctx context.Context, conn net.Conn) {
	ctx, drop := context.WithCancelCause(ctx)
	defer drop(nil)
	done := make(chan struct{})
	go func() {
		defer close(done)
		drop(d.board.Tell(ctx, conn))
		_ = conn.SetReadDeadline(time.Now())
	}()
	if err := d.takeRequests(conn); err != nil {
		drop(err)
	} else {
		unixsocket.AwaitHangUp(ctx, conn.(*net.UnixConn)) // It may have closed only its own direction.
		drop(nil)
	}
	<-done
	if why := context.Cause(ctx); errors.Is(why, errFlood) || errors.Is(why, errStalled) || errors.Is(why, bufio.ErrTooLong) {
		d.env.Log.Warn("a client is dropped", "why", why)
		refuse(conn, fmt.Errorf("dropped: %w", why))
	}
}

func (d *Driver) takeRequests(conn net.Conn) error {
	lines := bufio.NewScanner(conn)
	lines.Buffer(nil, maxRequestBytes)
	var paidUntil time.Time
	for lines.Scan() {
		if now := time.Now(); paidUntil.Before(now) {
			paidUntil = now
		}
		paidUntil = paidUntil.Add(requestPause)
		if time.Until(paidUntil) > maxBurst*requestPause {
			return errFlood
		}
		if line := bytes.TrimSpace(lines.Bytes()); len(line) > 0 {
			if err := writeLine(conn, d.answer(line)); err != nil {
				return err
			}
		}
	}
	return lines.Err()
}

// passVolume sets the level that was last asked for.
func (d *Driver) passVolume(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.volumeAsked:
		}
		d.env.Send(port, actors.Settings, &pb.SettingsRequest{
			Action: pb.SettingsRequest_ACTION_SET, Values: []*pb.SettingValue{{Name: "unit_spk_level", Text: fmt.Sprint(d.volume.Load())}},
		})
		select {
		case <-ctx.Done():
		case <-time.After(volumePause):
		}
	}
}
