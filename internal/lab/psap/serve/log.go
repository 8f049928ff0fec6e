package serve

import (
	"encoding/json"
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
)

type logger struct {
	out       io.Writer
	watch     func(psap.Event)
	onFailure func()

	mu             sync.Mutex
	err            error
	second         int64
	refusalsLogged int
}

func (l *logger) write(e psap.Event) {
	l.mu.Lock()
	defer l.mu.Unlock()
	e.At = time.Now()
	encoder := json.NewEncoder(l.out)
	encoder.SetEscapeHTML(false)
	line := struct {
		psap.Event
		Time string `json:"time"`
	}{e, e.At.UTC().Format("2006-01-02T15:04:05.000Z")}
	if err := encoder.Encode(line); err != nil && l.err == nil {
		l.err = fmt.Errorf("the log cannot be written: %w", err)
		l.onFailure()
	}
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

func (l *logger) failure() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.err
}
