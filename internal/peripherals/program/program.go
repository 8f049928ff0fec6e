// Package program checks the installed binary against the hash that its build has recorded in it (6.16.3).
//
// The record is the file's last 48 bytes: the SHA-256 of all before them, and a mark with the format's version. So an
// upgrade replaces both at once. A binary without one, such as that of go build, is not checked.
package program

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

const (
	mark        = "\x00IVS-SHA256-v1\x00\n"
	recordBytes = sha256.Size + len(mark)

	// The first check leaves the start alone, and a later self-test repeats it once it is old.
	startWait, repeatAfter = 3 * time.Second, time.Hour
	// The file is read in pieces, with pauses, and not while a call has sound.
	pieceBytes, piecePause = 128 << 10, 2 * time.Millisecond
	soundLife              = time.Second
)

// Stamp returns a program with its hash recorded in it. It runs as before.
func Stamp(program []byte) []byte {
	sum := sha256.Sum256(program)
	return slices.Concat(program, sum[:], []byte(mark))
}

var errNoRecord = errors.New("it has no recorded hash")

// verify calls pause after each piece, and gives up if that returns an error.
func verify(path string, pause func() error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	var record [recordBytes]byte
	size, err := file.Seek(-int64(recordBytes), io.SeekEnd)
	if err == nil {
		_, err = io.ReadFull(file, record[:])
	}
	if err != nil {
		return err
	}
	if string(record[sha256.Size:]) != mark {
		return errNoRecord
	}
	hash, piece := sha256.New(), make([]byte, pieceBytes)
	for at := int64(0); at < size && err == nil; at += pieceBytes {
		_, err = io.CopyBuffer(hash, io.NewSectionReader(file, at, min(pieceBytes, size-at)), piece)
		err = errors.Join(err, pause())
	}
	if err == nil && !bytes.Equal(hash.Sum(nil), record[:sha256.Size]) {
		return fmt.Errorf("%s does not match its recorded hash", path)
	}
	return err
}

// Driver has no table in the configuration: every unit has it.
type Driver struct {
	path   string
	checks chan struct{}
	sound  atomic.Bool
}

// New returns the driver of the running program.
func New() *Driver {
	path, _ := os.Executable() // With none, nothing is checked.
	return &Driver{path: path, checks: make(chan struct{}, 1)}
}

// Section is empty.
func (*Driver) Section() config.Section { return config.Section{} }

// Enabled reports whether the program's file is known.
func (d *Driver) Enabled() bool { return d.path != "" }

// Receive takes RunChecks, and notes the sound of a call.
func (d *Driver) Receive(_, port actors.Address, msg actors.Message) {
	if _, ok := msg.(*pb.RunChecks); ok {
		peripherals.Offer(d.checks, struct{}{})
	} else if port == actors.CallAudioPort || port == actors.SIPPort {
		d.sound.Store(true)
	}
}

// Run checks the file for as long as it is there, with a recorded hash.
func (d *Driver) Run(ctx context.Context, env peripherals.Env) {
	wait := func(length time.Duration) error {
		select {
		case <-ctx.Done():
		case <-time.After(length):
		}
		return ctx.Err()
	}
	pause := func() error {
		err := wait(piecePause)
		for err == nil && d.sound.Swap(false) {
			err = wait(soundLife)
		}
		return err
	}
	for checkedAt := (time.Time{}); wait(startWait) == nil; {
		if time.Since(checkedAt) >= repeatAfter {
			err := verify(d.path, pause)
			if ctx.Err() != nil || errors.Is(err, errNoRecord) || errors.Is(err, fs.ErrNotExist) {
				return
			}
			checkedAt = time.Now()
			env.Report(pb.Check_CHECK_FIRMWARE_IMAGE, err)
		}
		select {
		case <-ctx.Done():
		case <-d.checks:
		}
	}
}

// Doctor leaves the check to the rehearsal.
func (*Driver) Doctor(context.Context, *pb.Settings) []peripherals.Finding { return nil }
