package modem

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"time"

	"ivs/internal/codecs/at"
	"ivs/internal/codecs/dialogue"
	"ivs/internal/peripherals/serialport"
)

const (
	answerTime = 3 * time.Second
	// maxAnswerLines bounds a port that is no modem's, and talks on and on.
	maxAnswerLines = 1024
)

// conversation is a port that is asked one thing at a time, while no unit runs.
type conversation struct {
	port  *serialport.Port
	heard chan []byte
	ended <-chan struct{}
}

// converse opens a port for as long as talk takes. A rate of 0 is a device that is no serial line.
func converse(ctx context.Context, path string, baud int, flowControl bool, talk func(*conversation)) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	over, talked := errors.New("the conversation is over"), make(chan struct{})
	c := &conversation{port: serialport.New(maxATWrites), heard: make(chan []byte), ended: ctx.Done()}
	c.port.FlowControl = flowControl
	opened := false
	err := c.port.Serve(ctx, path, baud, func() {
		opened = true
		go func() {
			defer close(talked)
			talk(c)
			cancel(over)
		}()
	}, func(data []byte) {
		select {
		case c.heard <- data:
		case <-ctx.Done():
		}
	})
	if cancel(err); opened {
		<-talked
	}
	if errors.Is(err, over) {
		return nil
	}
	return err
}

// listen gives what comes to take, until that has had enough or the time is up.
func (c *conversation) listen(limit time.Duration, take func([]byte) (enough bool)) {
	for timeUp := time.After(limit); ; {
		select {
		case <-c.ended:
			return
		case <-timeUp:
			return
		case data := <-c.heard:
			if take(data) {
				return
			}
		}
	}
}

// answer is what a command got. Its lines are as they came, with the result and any report but without the echo.
type answer struct {
	dialogue.Exchange
	final at.Final
}

func (a answer) accepted() bool { return a.final.Result == at.OK }

// refused is false for a modem that is silent, or only busy.
func (a answer) refused() bool { return a.final.Result != 0 && !a.accepted() && !a.final.Busy() }

func (a answer) text() string {
	var lines []string
	for _, line := range a.Lines {
		lines = append(lines, line.Text)
	}
	return strings.Join(lines, "\n")
}

func (c *conversation) ask(command string, limit time.Duration) (a answer) {
	a.Command = command
	c.port.Write([]byte(command + "\r"))
	began := time.Now()
	var rest []byte
	c.listen(limit, func(data []byte) bool {
		rest = append(rest, data...)
		for end := bytes.IndexAny(rest, "\r\n"); end >= 0 && a.final.Result == 0; end = bytes.IndexAny(rest, "\r\n") {
			line := strings.Trim(string(rest[:end]), " \x1b")
			rest = rest[end+1:]
			if line == "" || line == command {
				continue
			}
			a.Lines = append(a.Lines, dialogue.Line{After: time.Since(began), Text: line})
			if final, _ := at.ParseFinal(line); final.Result <= at.CMSError { // The others end only a dial.
				a.final = final
			}
		}
		return a.final.Result != 0 || len(a.Lines) >= maxAnswerLines || len(rest) > at.MaxLineBytes
	})
	return a
}
