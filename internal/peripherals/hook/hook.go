// Package hook runs the integrator's commands: a list of arguments with no shell, whose values come by environment.
package hook

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"ivs/internal/daemon/cores"
	"ivs/internal/peripherals"
)

const (
	maxOutputBytes = 400
	// outputWait is how long a command's background children may keep its output open.
	outputWait = 200 * time.Millisecond
)

// Run runs a command to its end. After limit it is killed, with its children. Each value is NAME=text.
func Run(ctx context.Context, argv []string, limit time.Duration, values ...string) error {
	ctx, cancel := context.WithTimeoutCause(ctx, limit, fmt.Errorf("not done in %v", limit))
	defer cancel()
	cmd := Command(ctx, argv, values...)
	cmd.Stdout = cmd.Stderr
	err := cmd.Start()
	if err == nil {
		err = cmd.Wait()
	}
	switch {
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
		return nil
	case ctx.Err() != nil:
		err = context.Cause(ctx)
	}
	return cmd.Explain(err)
}

// Cmd is a child process whose last words on standard error are kept.
type Cmd struct {
	*exec.Cmd
	said *tail
}

// Command prepares a child in a process group of its own, which is killed when the context ends.
func Command(ctx context.Context, argv []string, values ...string) Cmd {
	cmd := Cmd{exec.CommandContext(ctx, argv[0], argv[1:]...), new(tail)}
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(entry string) bool { // Only the daemon speaks to systemd.
		return strings.HasPrefix(entry, "NOTIFY_SOCKET=") || strings.HasPrefix(entry, "WATCHDOG_")
	}), values...)
	cmd.Stderr, cmd.WaitDelay = cmd.said, outputWait
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd
}

// Start borrows the other cores, since its thread keeps one until the kernel has read the program from the disk.
func (c Cmd) Start() error {
	defer cores.Borrow()()
	hideDescriptors()
	return c.Cmd.Start()
}

// hideDescriptors marks every descriptor close-on-exec, which the serial library does not do for its own. A child that
// inherited a port would keep it open, and a USB device would then come back under another name.
func hideDescriptors() {
	entries, _ := os.ReadDir("/proc/self/fd")
	for _, entry := range entries {
		if fd, err := strconv.Atoi(entry.Name()); err == nil && fd > syscall.Stderr {
			syscall.CloseOnExec(fd)
		}
	}
}

// Explain adds the program's name and last words to an error. Its arguments may hold a password, and are left out.
func (c Cmd) Explain(err error) error {
	if said := c.said.String(); said != "" {
		return fmt.Errorf("%s: %w: %s", c.Args[0], err, said)
	}
	return fmt.Errorf("%s: %w", c.Args[0], err)
}

// Find looks for the program of a command without running it. The key is for the advice.
func Find(key string, argv []string) peripherals.Finding {
	path, err := exec.LookPath(argv[0])
	if err != nil {
		return peripherals.Finding{
			Verdict: peripherals.Problem, Text: fmt.Sprintf("%s: %v", key, err),
			Fix: "Install the program, or correct " + key + ". It is a list of arguments; no shell splits it.",
		}
	}
	return peripherals.Finding{Verdict: peripherals.Good, Text: key + " runs " + path}
}

// tail keeps the end of what is written to it.
type tail struct {
	mu   sync.Mutex
	data []byte
}

func (t *tail) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.data = append(t.data, p...)
	t.data = t.data[max(len(t.data)-maxOutputBytes, 0):]
	return len(p), nil
}

func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return strings.Join(strings.Fields(strings.ToValidUTF8(string(t.data), "")), " ")
}
