package psap

import (
	"bytes"
	"errors"
	"fmt"

	"ivs/internal/codecs/msd"
)

// MaxMSDBytes is the most that a call over IMS may carry, with its padding.
const MaxMSDBytes = 255

// Reading is what some bytes are as an MSD.
type Reading struct {
	// Hex leaves out the zeros that fill up a good message, but not a seal.
	Hex string `json:"msd_hex"`
	// Either Message or Error is set. A Warning is about broken additional data.
	Message *msd.Message `json:"msd,omitempty"`
	Error   string       `json:"error,omitempty"`
	Warning string       `json:"warning,omitempty"`
	// Length is that of the message alone.
	Length int `json:"-"`
}

// ReadMSD decodes what has come by any route.
func ReadMSD(data []byte) Reading {
	if len(data) > MaxMSDBytes {
		return Reading{Hex: fmt.Sprintf("%X", data[:MaxMSDBytes]), Error: fmt.Sprintf("%d bytes are more than the limit of %d", len(data), MaxMSDBytes)}
	}
	m := new(msd.Message)
	n, err := m.Unmarshal(data)
	if err != nil && !errors.Is(err, msd.ErrAdditionalData) {
		return Reading{Hex: fmt.Sprintf("%X", data), Error: err.Error()}
	}
	r := Reading{Hex: fmt.Sprintf("%X%X", data[:n], bytes.TrimRight(data[n:], "\x00")), Message: m, Length: n}
	if err != nil {
		r.Warning = err.Error()
	}
	return r
}
