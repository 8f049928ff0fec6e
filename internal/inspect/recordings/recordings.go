// Package recordings finds the recordings of accidents (Annex Д) in a unit's state folder or in the operator's log.
package recordings

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"ivs/internal/base/text"
	"ivs/internal/codecs/accident"
	"ivs/internal/codecs/egts"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

// MaxLogBytes is the size of the largest log that is read.
const MaxLogBytes = 256 << 20

// FromState returns those that the server has yet to confirm.
func FromState(dir string) (all []*accident.Recording, warnings []string, err error) {
	batch, err := persistence.ReadQueue(dir, pb.Queue_QUEUE_EVENTS)
	if err != nil {
		return nil, nil, err
	}
	var c accident.Collector
	warnings = batch.GetDamage()
	for _, r := range batch.GetRecords() {
		subs, err := egts.SplitSubrecords(nil, r.GetRecord().GetSubrecords())
		for _, sub := range subs {
			err = errors.Join(err, c.Add(egts.Service(r.GetRecord().GetService()), sub))
		}
		if err != nil {
			warnings = append(warnings, fmt.Sprintf("record %d: %v", r.GetKey(), err))
		}
	}
	return c.Recordings(), warnings, nil
}

// logLine is as much of a line of `ivs operator` as matters here.
type logLine struct {
	Event  string `json:"event"`
	Record struct {
		Service    egts.Service `json:"RST"`
		Subrecords []struct {
			Type egts.SubrecordType `json:"SRT"`
			Hex  string             `json:"raw_hex"`
		} `json:"subrecords"`
	} `json:"record"`
}

// maxWarnings bounds the bad lines that are named.
const maxWarnings = 20

// FromLog returns those that the operator received. A bad line costs only itself.
func FromLog(log []byte) (all []*accident.Recording, warnings []string, err error) {
	var c accident.Collector
	number, events := 0, 0
	for raw := range bytes.Lines(text.ToUTF8(log)) {
		if number++; len(bytes.TrimSpace(raw)) == 0 {
			continue
		}
		var line logLine
		err := json.Unmarshal(raw, &line)
		if line.Event != "" {
			events++
		}
		if err == nil && line.Record.Service == accident.Service {
			for _, sub := range line.Record.Subrecords {
				data, hexErr := text.ParseHex(sub.Hex)
				if hexErr == nil {
					hexErr = c.Add(accident.Service, egts.Subrecord{Type: sub.Type, Data: data})
				}
				err = errors.Join(err, hexErr)
			}
		}
		if err != nil && len(warnings) < maxWarnings {
			warnings = append(warnings, fmt.Sprintf("line %d: %v", number, err))
		}
	}
	if events == 0 {
		return nil, nil, errors.New("not a log of `ivs operator`: no line has an event")
	}
	return c.Recordings(), warnings, nil
}

// ID names a recording among those of all units, as in 12-9F3A01C4.
func ID(r *accident.Recording) string { return fmt.Sprintf("%d-%08X", r.Number, r.Tag) }

// Pick finds a recording by its number or its ID. With no name there must be only one.
func Pick(all []*accident.Recording, name string) (*accident.Recording, error) {
	var found []*accident.Recording
	for _, r := range all {
		if name == "" || name == ID(r) || name == fmt.Sprint(r.Number) {
			found = append(found, r)
		}
	}
	switch {
	case len(all) == 0:
		return nil, errors.New("there is no recording")
	case len(found) == 0:
		return nil, fmt.Errorf("there is no recording %q among the %d", name, len(all))
	case len(found) > 1:
		return nil, fmt.Errorf("%d recordings fit: name one, such as %s", len(found), ID(found[len(found)-1]))
	}
	return found[0], nil
}
