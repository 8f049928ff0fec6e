package control

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"syscall"
	"time"

	"ivs/internal/peripherals/unixsocket"
)

// ErrNotRunning means that nobody listens on the socket.
var ErrNotRunning = errors.New("the unit is not running")

// Ask sends one request to the unit behind a socket. T is the type of the command's result.
func Ask[T any](ctx context.Context, socket string, request Request) (result T, err error) {
	conn, raw, err := exchange(ctx, socket, request)
	if err != nil {
		return result, err
	}
	_ = conn.Close()
	return result, json.Unmarshal(raw, &result)
}

// Trace returns the live trace, for trace.NewReader. It goes on until it is closed or the unit stops.
func Trace(ctx context.Context, socket string) (io.ReadCloser, error) {
	conn, _, err := exchange(ctx, socket, Request{Command: streamTrace})
	return conn, err
}

// Watch returns the lines of the vehicle's socket, each a [vehicle.State]. They go on until it is closed or the unit stops.
func Watch(ctx context.Context, socket string) (io.ReadCloser, error) {
	conn, _, err := exchange(ctx, socket, Request{Command: watch})
	return conn, err
}

// Dial connects to one of the unit's sockets.
func Dial(ctx context.Context, socket string) (net.Conn, error) {
	if err := unixsocket.CheckPath(socket); err != nil {
		return nil, err
	}
	conn, err := new(net.Dialer).DialContext(ctx, "unix", socket)
	switch {
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ECONNREFUSED):
		return nil, fmt.Errorf("%w: nobody listens on %s", ErrNotRunning, socket)
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("%s: %w; run this as root or as the unit's user", socket, fs.ErrPermission)
	}
	return conn, err
}

// exchange returns the result, and the connection with whatever follows it.
func exchange(ctx context.Context, socket string, request Request) (_ io.ReadCloser, _ json.RawMessage, err error) {
	conn, err := Dial(ctx, socket)
	if err != nil {
		return nil, nil, err
	}
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	defer func() {
		if err != nil {
			_ = conn.Close()
		}
	}()
	_ = conn.SetDeadline(time.Now().Add(answerLimit + ioLimit))
	request.Version = protocolVersion
	sendErr := json.NewEncoder(conn).Encode(request) // A refusal may come before the request is read.
	limited := &io.LimitedReader{R: conn, N: maxAnswerBytes}
	in := bufio.NewReader(limited)
	var a answer
	line, err := in.ReadBytes('\n')
	if err == nil {
		err = json.Unmarshal(line, &a)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("no answer on %s: %w", socket, errors.Join(sendErr, err))
	}
	if a.Error != "" {
		return nil, nil, errors.New(a.Error)
	}
	_ = conn.SetDeadline(time.Time{})
	return struct {
		io.Reader
		io.Closer
	}{io.MultiReader(io.LimitReader(in, int64(in.Buffered())), conn), conn}, a.Result, nil
}
