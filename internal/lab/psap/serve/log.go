package serve

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"ivs/internal/lab/psap"
	"ivs/internal/peripherals/sipcall"
)

const (
	// logFormat is the version of the log, given in its first line.
	logFormat = 1
	// maxRefusalsASecond keeps a flood of rubbish from filling the log.
	maxRefusalsASecond = 10
	// maxWaitingEvents are those of some 500 calls. Beyond them the calls wait for the reader.
	maxWaitingEvents = 4096
	readerWait       = 5 * time.Second
)

// logger writes in a goroutine of its own, so that a reader who pauses holds up no call.
type logger struct {
	watch   func(psap.Event)
	waiting chan psap.Event
	written chan error

	mu             sync.Mutex
	second         int64
	refusalsLogged int
}

func newLogger(out io.Writer, watch func(psap.Event), onFailure func()) *logger {
	l := &logger{watch: watch, waiting: make(chan psap.Event, maxWaitingEvents), written: make(chan error, 1)}
	go func() {
		encoder := json.NewEncoder(out)
		encoder.SetEscapeHTML(false)
		var err error
		for e := (psap.Event{}); e.Kind != psap.KindStopped; {
			e = <-l.waiting
			if err == nil {
				err = encoder.Encode(entry{e, e.At.UTC().Format("2006-01-02T15:04:05.000Z")})
			}
			if err != nil {
				onFailure()
			}
		}
		l.written <- err
	}()
	return l
}

type entry struct {
	psap.Event
	Time string `json:"time"`
}

func (l *logger) write(e psap.Event) {
	l.mu.Lock()
	defer l.mu.Unlock()
	e.At = time.Now()
	l.waiting <- e
	if l.watch != nil {
		l.watch(e)
	}
}

func (l *logger) turnedAway(peer sipcall.Peer, why error) {
	l.mu.Lock()
	if second := time.Now().Unix(); second != l.second {
		l.second, l.refusalsLogged = second, 0
	}
	l.refusalsLogged++
	flood := l.refusalsLogged > maxRefusalsASecond
	l.mu.Unlock()
	if !flood {
		l.write(psap.Event{Kind: psap.KindTurnedAway, Address: peer.String(), Text: why.Error()})
	}
}

// close writes the last line, and waits for it.
func (l *logger) close() (err error) {
	l.write(psap.Event{Kind: psap.KindStopped})
	select {
	case err = <-l.written:
	case <-time.After(readerWait):
		err = errors.New("nobody reads it")
	}
	if err != nil {
		return fmt.Errorf("the log cannot be written: %w", err)
	}
	return nil
}
