package serialport

import (
	"context"
	"errors"
	"os/exec"
	"strings"
	"testing"

	"github.com/creack/pty"
)

func terminal(t *testing.T) (path string, unplug func() error) {
	t.Helper()
	device, port, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = errors.Join(device.Close(), port.Close()) })
	return port.Name(), device.Close
}

func TestADeviceThatTakesNothingEndsTheSession(t *testing.T) {
	path, _ := terminal(t)
	p := New(4)
	err := p.Serve(t.Context(), path, 9600, func() {
		for range 100 {
			p.Write(make([]byte, 1<<18))
		}
	}, func([]byte) {})
	if !errors.Is(err, ErrStalled) {
		t.Fatal(err)
	}
}

func TestADeviceThatVanishesEndsTheSession(t *testing.T) {
	path, unplug := terminal(t)
	if err := New(1).Serve(t.Context(), path, 9600, func() { _ = unplug() }, func([]byte) {}); !strings.Contains(err.Error(), "has gone") {
		t.Error(err)
	}
}

func TestChildrenDoNotInheritThePort(t *testing.T) {
	path, _ := terminal(t)
	ctx, cancel := context.WithCancel(t.Context())
	err := New(1).Serve(ctx, path, 9600, func() {
		defer cancel()
		if out, err := exec.Command("ls", "-l", "/proc/self/fd").Output(); err != nil || strings.Contains(string(out), path) {
			t.Errorf("%s%v", out, err)
		}
	}, func([]byte) {})
	if !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
