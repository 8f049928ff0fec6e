package vehicle

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// Action is what a client may ask for.
type Action string

// The actions.
const (
	SOS     Action = "sos"
	Cancel  Action = "cancel"
	Service Action = "service"
	DTMF    Action = "dtmf"
	Volume  Action = "volume"
)

var actions = []Action{SOS, Cancel, Service, DTMF, Volume}

const maxVolume = 10

// Request is one line from a client.
type Request struct {
	// Version may be left out.
	Version int    `json:"version,omitempty"`
	ID      uint64 `json:"id,omitempty"`
	Do      Action `json:"do"`
	// Long holds SOS down, as it takes to call from Test mode.
	Long  bool    `json:"long,omitempty"`
	Digit string  `json:"digit,omitempty"`
	Level *uint32 `json:"level,omitempty"`
}

// Answer says that a request has gone to the unit, or why not. What comes of it shows in the state.
type Answer struct {
	Version int    `json:"version"`
	ID      uint64 `json:"id"`
	OK      bool   `json:"ok"`
	Error   string `json:"error,omitempty"`
}

func (d *Driver) answer(line []byte) Answer {
	var r Request
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&r)
	switch {
	case err != nil:
		err = fmt.Errorf("bad request: %w", err)
	case decoder.More():
		err = errors.New("bad request: a line holds one object")
	case r.Version != 0 && r.Version != Version:
		err = fmt.Errorf("protocol version %d: this unit speaks version %d", r.Version, Version)
	case !slices.Contains(actions, r.Do):
		err = fmt.Errorf("do: %.32q is not one of %v", r.Do, actions)
	case !slices.Contains(d.allowed, string(r.Do)):
		err = fmt.Errorf("%s is not in vehicle.allow", r.Do)
	default:
		err = d.obey(r, d.board.Levels())
	}
	if err != nil {
		return Answer{Version, r.ID, false, err.Error()}
	}
	return Answer{Version, r.ID, true, ""}
}

// obey gives a press to the mode supervisor, as the panel does, so the same rules judge it. It goes past the panel so
// that it cannot release a button that somebody is holding.
func (d *Driver) obey(r Request, now Levels) error {
	press := func(b *pb.ButtonPressed) { d.env.Send(port, actors.Mode, b) }
	switch r.Do {
	case SOS:
		press(&pb.ButtonPressed{Button: pb.Button_BUTTON_SOS})
		if r.Long {
			press(&pb.ButtonPressed{Button: pb.Button_BUTTON_SOS, Long: true})
		}
	case Cancel, Service:
		press(&pb.ButtonPressed{Button: pb.Button_BUTTON_SERVICE, OnlyCancels: r.Do == Cancel})
	case DTMF:
		if !at.IsDTMF(r.Digit) {
			return fmt.Errorf("digit: %.8q is not one of 0 to 9, *, # and A to D", r.Digit)
		}
		if now.Call != pb.CallPhase_CALL_PHASE_VOICE {
			return errors.New("a digit can be sent only while voice is connected")
		}
		d.env.Send(port, actors.Call, &pb.SendDtmf{Digit: r.Digit})
		return nil // A digit may be a secret, and is not logged.
	case Volume:
		if r.Level == nil || *r.Level > maxVolume {
			return fmt.Errorf("level: must be 0 to %d", maxVolume)
		}
		d.volume.Store(*r.Level)
		select {
		case d.volumeAsked <- struct{}{}:
		default:
		}
		return nil
	}
	d.env.Log.Info("the vehicle presses a button", "do", r.Do)
	return nil
}
