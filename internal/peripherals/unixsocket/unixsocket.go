// Package unixsocket makes the unit's local sockets, and tells who is at the other end.
package unixsocket

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// maxPathBytes is what fits in a socket address.
const maxPathBytes = 107

// CheckPath says why a path cannot name the socket.
func CheckPath(path string) error {
	switch {
	case path == "" || path[0] == '@' || path[0] == 0:
		return errors.New("the socket must be a file, so that it has permissions")
	case len(path) > maxPathBytes:
		return fmt.Errorf("%s: a socket's path may have %d bytes at most", path, maxPathBytes)
	}
	return nil
}

// making keeps two sockets of this process, in one folder, from meeting at its lock.
var making sync.Mutex

// Listen makes a socket that was never open to others. It replaces only a socket on which nobody listens.
func Listen(ctx context.Context, path string) (net.Listener, error) {
	if err := CheckPath(path); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o711); err != nil {
		return nil, err
	}
	making.Lock()
	defer making.Unlock()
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

// Peer is the process at the other end, as the kernel tells.
type Peer struct {
	UID    uint32
	Groups []uint32
}

// PeerOf asks the kernel.
func PeerOf(conn *net.UnixConn) (peer Peer, err error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return peer, err
	}
	var cred *unix.Ucred
	var credErr error
	err = raw.Control(func(fd uintptr) {
		cred, credErr = unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED)
		peer.Groups = furtherGroups(fd)
	})
	if err := errors.Join(err, credErr); err != nil {
		return peer, err
	}
	return Peer{cred.Uid, append(peer.Groups, cred.Gid)}, nil
}

// furtherGroups gives none on a kernel before 4.13.
func furtherGroups(fd uintptr) []uint32 {
	const groupBytes = 4
	var groups [1024]uint32
	size := uint32(len(groups) * groupBytes)
	_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, fd, unix.SOL_SOCKET, unix.SO_PEERGROUPS,
		uintptr(unsafe.Pointer(&groups)), uintptr(unsafe.Pointer(&size)), 0)
	if errno != 0 {
		return nil
	}
	return slices.Clone(groups[:size/groupBytes])
}

// Owns reports whether the peer is root, or a given user.
func (p Peer) Owns(uid uint32) bool { return p.UID == 0 || p.UID == uid }

// Serve gives each connection to a goroutine of its own, and closes it after that or when the context ends. Beyond a
// limit it calls refuse. It returns once the listener has failed and all have ended. A panic ends one connection only.
func Serve(ctx context.Context, listener net.Listener, limit int, log *slog.Logger, serve func(context.Context, net.Conn), refuse func(net.Conn)) error {
	ctx, cancel := context.WithCancel(ctx)
	var clients sync.WaitGroup
	defer clients.Wait()
	defer cancel()
	clients.Go(func() {
		<-ctx.Done()
		_ = listener.Close()
	})
	places := make(chan struct{}, limit)
	for {
		conn, err := listener.Accept()
		if err != nil {
			return err
		}
		if len(places) == limit {
			refuse(conn)
			_ = conn.Close()
			continue
		}
		places <- struct{}{}
		clients.Go(func() {
			ctx, cancel := context.WithCancel(ctx)
			defer cancel()
			context.AfterFunc(ctx, func() { _ = conn.Close() })
			defer func() {
				<-places
				if reason := recover(); reason != nil {
					log.Error("a client's request failed", "reason", reason)
				}
			}()
			serve(ctx, conn)
		})
	}
}

// AwaitHangUp returns when the peer has closed both directions, or the context has ended.
func AwaitHangUp(ctx context.Context, conn *net.UnixConn) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return
	}
	defer context.AfterFunc(ctx, func() { _ = conn.SetReadDeadline(time.Now()) })()
	_ = raw.Read(func(fd uintptr) bool {
		state := []unix.PollFd{{Fd: int32(fd)}}
		_, _ = unix.Poll(state, 0)
		return state[0].Revents&(unix.POLLHUP|unix.POLLERR) != 0
	})
}
