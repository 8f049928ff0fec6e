package modem

import (
	"cmp"
	"context"
	"errors"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"ivs/actors"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/hook"
	"ivs/internal/peripherals/serialport"
	pb "ivs/proto/ivspb"
)

const (
	// trialTime is how long the card's programs must last to count as working.
	trialTime = time.Second
	// cardPipeBytes is a quarter of a second at 8 kHz, and the least that Linux allows.
	cardPipeBytes = 4096
	readBytes     = 1280
)

// card is call audio on an ALSA device, through aplay and arecord or commands in their place. They run in a call, and
// for a trial at the start and after a failure.
type card struct {
	device                          string
	playbackCommand, captureCommand []string

	inCall  atomic.Bool
	changed chan struct{}
	uplink  chan []byte
}

func (c *card) configured() bool { return c.device != "" || len(c.playbackCommand) > 0 }

// programs asks for periods of 10 ms. The playback buffer is delay, and must hold the module's block.
func (c *card) programs(s *pb.Settings) (player, recorder []string) {
	if c.device == "" {
		return c.playbackCommand, c.captureCommand
	}
	audio := s.Modem().Audio
	alsa := func(tool string, buffer time.Duration) []string {
		return []string{
			tool, "-q", "-D", c.device, "-t", "raw", "-f", "S16_LE", "-r", strconv.Itoa(audio.RateHz), "-c", "1",
			"-F", "10000", "-B", strconv.FormatInt(buffer.Microseconds(), 10),
		}
	}
	return alsa("aplay", audio.UplinkBlock+40*time.Millisecond), alsa("arecord", 500*time.Millisecond)
}

func (c *card) setInCall(on bool) {
	if c.inCall.Swap(on) != on {
		peripherals.Offer(c.changed, struct{}{})
	}
}

func (c *card) write(data []byte) { peripherals.Offer(c.uplink, data) }

func (c *card) keepOpen(ctx context.Context, env peripherals.Env) {
	env.KeepOpen(ctx, pb.Check_CHECK_MODEM, func(ctx context.Context, up func()) error {
		for {
			if err := c.serve(ctx, env, up); err != nil {
				return err
			}
			for !c.inCall.Load() {
				select {
				case <-ctx.Done():
					return ctx.Err()
				case <-c.changed:
				}
			}
		}
	})
}

// serve runs the two programs for the trial, and then for as long as there is a call.
func (c *card) serve(ctx context.Context, env peripherals.Env, up func()) error {
	var workers sync.WaitGroup
	defer workers.Wait()
	ctx, end := context.WithCancelCause(ctx)
	defer end(nil)
	player, recorder := c.programs(env.Settings())
	toPlayer, err := startOnPipe(ctx, end, &workers, player, true)
	if err != nil {
		return err
	}
	fromRecorder, err := startOnPipe(ctx, end, &workers, recorder, false)
	if err != nil {
		return err
	}
	workers.Go(func() { c.play(ctx, env, toPlayer) })
	workers.Go(func() { c.record(env, fromRecorder) })
	for trial := time.After(trialTime); trial != nil || c.inCall.Load(); {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-c.changed:
		case <-trial:
			trial = nil
			up()
		}
	}
	return nil
}

// startOnPipe returns our end of the program's input or output, which is closed when the context ends.
func startOnPipe(ctx context.Context, end context.CancelCauseFunc, workers *sync.WaitGroup, argv []string, plays bool) (*os.File, error) {
	ours, theirs, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	cmd := hook.Command(ctx, argv)
	if plays {
		ours, theirs = theirs, ours
		cmd.Stdin = theirs
		_, _ = unix.FcntlInt(theirs.Fd(), unix.F_SETPIPE_SZ, cardPipeBytes) // A larger one only shows a stall later.
	} else {
		cmd.Stdout = theirs
	}
	defer func() { _ = theirs.Close() }()
	context.AfterFunc(ctx, func() { _ = ours.Close() })
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	workers.Go(func() { end(cmd.Explain(cmp.Or(cmd.Wait(), errors.New("it ended")))) })
	return ours, nil
}

func (c *card) play(ctx context.Context, env peripherals.Env, to *os.File) {
	for range len(c.uplink) { // It was meant for an earlier call.
		<-c.uplink
	}
	for {
		select {
		case <-ctx.Done():
			return
		case data := <-c.uplink:
			if _, err := serialport.WriteInTime(to, data); errors.Is(err, serialport.ErrStalled) {
				env.Send(actors.CallAudioPort, actors.Modem, &pb.UplinkStalled{})
			}
		}
	}
}

// record passes on whole samples only, since the next recorder begins with a whole one.
func (c *card) record(env peripherals.Env, from *os.File) {
	var odd []byte
	for {
		data := append(make([]byte, 0, readBytes), odd...)
		n, err := from.Read(data[len(odd):readBytes])
		if err != nil {
			return
		}
		n += len(odd)
		data, odd = data[:n&^1], data[n&^1:n]
		if c.inCall.Load() {
			env.Send(actors.CallAudioPort, actors.Audio, &pb.PortData{Data: data})
		}
	}
}
