package control

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"syscall"
)

// maxPathBytes is what fits in a socket address.
const maxPathBytes = 107

// CheckPath says why a path cannot name the socket.
func CheckPath(path string) error {
	switch {
	case path == "" || path[0] == '@' || path[0] == 0:
		return errors.New("the control socket must be a file, so that it has permissions")
	case len(path) > maxPathBytes:
		return fmt.Errorf("%s: a socket's path may have %d bytes at most", path, maxPathBytes)
	}
	return nil
}

// listen makes a socket that was never open to others. It replaces only a socket on which nobody listens.
func listen(ctx context.Context, path string) (net.Listener, error) {
	if err := CheckPath(path); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	// The lock keeps two daemons that start together from removing each other's socket.
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	defer func() { _ = dir.Close() }()
	if err := syscall.Flock(int(dir.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		return nil, fmt.Errorf("%s is locked by another process", dir.Name())
	}
	if err := removeStale(ctx, path); err != nil {
		return nil, err
	}
	// Linux gives the file the mode that the socket has when it is bound.
	lc := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) error {
		var chmodErr error
		err := raw.Control(func(fd uintptr) { chmodErr = syscall.Fchmod(int(fd), 0o600) })
		return errors.Join(err, chmodErr)
	}}
	return lc.Listen(ctx, "unix", path)
}

func removeStale(ctx context.Context, path string) error {
	switch info, err := os.Lstat(path); {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.Mode().Type() != fs.ModeSocket:
		return fmt.Errorf("%s exists and is not a socket", path)
	}
	conn, err := new(net.Dialer).DialContext(ctx, "unix", path)
	if errors.Is(err, syscall.ECONNREFUSED) {
		return os.Remove(path)
	}
	if err != nil {
		return err
	}
	_ = conn.Close()
	return fmt.Errorf("another process listens on %s", path)
}

// peerUID asks the kernel who is at the other end.
func peerUID(conn *net.UnixConn) (uint32, error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return 0, err
	}
	var cred *syscall.Ucred
	var credErr error
	err = raw.Control(func(fd uintptr) {
		cred, credErr = syscall.GetsockoptUcred(int(fd), syscall.SOL_SOCKET, syscall.SO_PEERCRED)
	})
	if err := errors.Join(err, credErr); err != nil {
		return 0, err
	}
	return cred.Uid, nil
}

func admitted(peer, own uint32) bool { return peer == 0 || peer == own }
