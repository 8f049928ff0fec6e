package serialport

import (
	"context"
	"errors"
	"io/fs"
	"syscall"
	"time"

	"ivs/internal/peripherals"
)

// Examine opens a port for the doctor, writes the question if there is one, and listens until enough accepts what
// has come or the time is up. The key is for the advice; the finding is good if the port opened.
func Examine(ctx context.Context, key, path string, baud int, question string, limit time.Duration, enough func(heard []byte) bool) ([]byte, peripherals.Finding) {
	const maxHeardBytes = 1 << 16
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	var heard []byte
	port, opened := New(1), false
	err := port.Serve(ctx, path, baud, func() { opened = true; port.Write([]byte(question)) }, func(data []byte) {
		heard = append(heard, data...)
		if enough(heard) || len(heard) > maxHeardBytes {
			cancel()
		}
	})
	if opened {
		return heard, peripherals.Finding{Verdict: peripherals.Good, Text: path + " opens"}
	}
	return nil, Unopened(key, err)
}

// Unopened is the finding for a port that [Port.Serve] could not open.
func Unopened(key string, err error) peripherals.Finding {
	return peripherals.Finding{Verdict: peripherals.Problem, Text: err.Error(), Fix: advice(key, err)}
}

func advice(key string, err error) string {
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "Connect the device, or correct " + key + ". The names in /dev/serial/by-path do not change."
	case errors.Is(err, syscall.EBUSY):
		return "Stop the program that has the port open, such as ModemManager, gpsd or a running ivs."
	case errors.Is(err, fs.ErrPermission):
		return "Add the user to the port's group, which is usually dialout."
	}
	return "Check that " + key + " names a serial port, and that the port has this baud rate."
}
