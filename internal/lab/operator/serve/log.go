package serve

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/egtsjson"
	"ivs/internal/codecs/msd"
	"ivs/internal/lab/operator"
)

// logFormat is the version of the log, given in its first line.
const logFormat = 1

// entry is one line of the log.
type entry struct {
	Time       string            `json:"time"`
	Event      string            `json:"event"`
	Format     int               `json:"log_format,omitempty"`
	Connection uint64            `json:"connection,omitempty"`
	Address    string            `json:"address,omitempty"`
	UnitID     uint64            `json:"unit,omitempty"`
	CommandID  uint32            `json:"command,omitempty"`
	ResultCode *egts.ResultCode  `json:"result_code,omitempty"`
	Result     string            `json:"result,omitempty"`
	Text       string            `json:"text,omitempty"`
	Record     egtsjson.Object   `json:"record,omitempty"`
	MSDs       []decodedMSD      `json:"msds,omitempty"`
	Answers    []operator.Answer `json:"answers,omitempty"`
}

type decodedMSD struct {
	Hex   string       `json:"msd_hex"`
	MSD   *msd.Message `json:"msd,omitempty"`
	Error string       `json:"error,omitempty"`
}

type logger struct {
	mu  sync.Mutex
	out io.Writer
	err error
}

func (l *logger) write(e entry) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.err != nil {
		return
	}
	e.Time = time.Now().UTC().Format("2006-01-02T15:04:05.000Z")
	if err := json.NewEncoder(l.out).Encode(e); err != nil {
		l.err = fmt.Errorf("the log cannot be written: %w", err)
	}
}

func (l *logger) failure() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.err
}

func describe(e operator.Event, version egts.Version) entry {
	line := entry{Event: string(e.Kind), UnitID: e.UnitID, CommandID: e.CommandID, Text: e.Text}
	if e.Kind != operator.KindClosed {
		line.ResultCode, line.Result = &e.Result, e.Result.String()
	}
	if e.Record == nil {
		return line
	}
	line.Record = egtsjson.Record(*e.Record, version)
	hideSecrets(line.Record, e.Record)
	for _, sub := range e.Record.Subrecords {
		value, err := sub.Decode(e.Record.Recipient, version)
		if raw, ok := value.(*egts.RawMSD); ok && err == nil {
			line.MSDs = append(line.MSDs, decodeMSD(raw.MSD))
		} else if c, ok := value.(*egts.CommandData); ok && err == nil && c.Type == egts.TypeCommandConfirmation {
			line.Answers = append(line.Answers, operator.ReadAnswer(c))
		}
	}
	return line
}

// hideSecrets takes the password out of AUTH_INFO, even a malformed one.
func hideSecrets(described egtsjson.Object, record *egts.Record) {
	for _, field := range described {
		for i := range field.List {
			if record.Recipient == egts.ServiceAuth && record.Subrecords[i].Type == egts.SubrecordAuthInfo {
				field.List[i] = slices.DeleteFunc(field.List[i], func(f egtsjson.Field) bool { return f.Key == "UPSW" || f.Key == "raw_hex" })
			}
		}
	}
}

func decodeMSD(data []byte) decodedMSD {
	d := decodedMSD{Hex: fmt.Sprintf("%X", data), MSD: new(msd.Message)}
	_, err := d.MSD.Unmarshal(data)
	if err == nil || errors.Is(err, msd.ErrAdditionalData) {
		if _, jsonErr := json.Marshal(d.MSD); jsonErr != nil { // No unit may make the log fail.
			err = jsonErr
		}
	}
	if err != nil {
		d.Error = err.Error()
		if !errors.Is(err, msd.ErrAdditionalData) {
			d.MSD = nil
		}
	}
	return d
}
