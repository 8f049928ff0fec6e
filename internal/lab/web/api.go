package web

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/codecs/accelcsv"
	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/nmea"
	"ivs/internal/codecs/wav"
	"ivs/internal/inspect/traceview"
)

const (
	maxRequestBytes = 4 << 10
	maxTraceBytes   = 64 << 20
	maxSpeed        = 20
)

// openedTrace is as much of a file as could be read, and why that is not all.
type openedTrace struct {
	Events  []traceview.Event `json:"events"`
	Warning string            `json:"warning,omitempty"`
}

func (h *Handler) routes() {
	h.handle("POST /api/state", maxRequestBytes, func(w http.ResponseWriter, body []byte) error {
		var have cursor
		if err := json.Unmarshal(body, &have); err != nil {
			return err
		}
		h.desk.catchUp(time.Now())
		return writeJSON(w, h.desk.state(have))
	})
	h.handle("POST /api/do", maxRequestBytes, func(_ http.ResponseWriter, body []byte) error { return h.desk.do(string(body)) })
	h.handle("POST /api/acceleration", accelcsv.MaxBytes, h.play("acceleration"))
	h.handle("POST /api/nmea", nmea.MaxLogBytes, h.play("nmea"))
	h.handle("POST /api/clock", maxRequestBytes, h.setClock)
	h.handle("POST /api/step", 0, func(http.ResponseWriter, []byte) error {
		h.desk.step()
		return nil
	})
	h.handle("POST /api/reset", 0, func(http.ResponseWriter, []byte) error {
		fresh, err := newDesk()
		if err == nil {
			h.desk.session.Close()
			h.desk = fresh
		}
		return err
	})
	h.handle("POST /api/trace", maxTraceBytes, func(w http.ResponseWriter, body []byte) error {
		events, err := traceview.Read(bytes.NewReader(body))
		opened := openedTrace{Events: events}
		if err != nil && len(events) == 0 {
			return err
		} else if err != nil {
			opened.Warning = err.Error()
		}
		return writeJSON(w, opened)
	})
	h.handle("POST /api/export", maxTraceBytes, h.export)
	h.handle("POST /api/scenario", 0, func(w http.ResponseWriter, _ []byte) error {
		script, err := h.desk.session.Script()
		if err != nil {
			return err
		}
		return write(w, "text/plain; charset=utf-8", script)
	})
	h.handle("GET /api/tones.wav", 0, func(w http.ResponseWriter, _ []byte) error {
		return write(w, "audio/wav", wav.Encode(h.desk.tones.samples, inband.SampleRateHz))
	})
}

func (h *Handler) play(kind string) func(http.ResponseWriter, []byte) error {
	return func(_ http.ResponseWriter, body []byte) error {
		if len(body) == 0 {
			return errors.New("the file is empty")
		}
		return h.desk.do("play " + kind + " " + base64.StdEncoding.EncodeToString(body))
	}
}

func (h *Handler) setClock(_ http.ResponseWriter, body []byte) error {
	c := h.desk.clock
	if err := json.Unmarshal(body, &c); err != nil {
		return err
	}
	if c.Speed <= 0 || c.Speed > maxSpeed {
		return fmt.Errorf("the speed must be above 0, and %d at most", maxSpeed)
	}
	h.desk.clock = c
	return nil
}

// export writes the trace in the body as one HTML file, or the session if there is none.
func (h *Handler) export(w http.ResponseWriter, body []byte) error {
	events := slices.Values(h.desk.events)
	if len(body) > 0 {
		reader, err := trace.NewReader(bytes.NewReader(body))
		if err != nil {
			return err
		}
		events = func(yield func(actors.Event) bool) {
			for {
				if e, err := reader.Next(); err != nil || !yield(e) { // As when it was opened, a file reads up to a cut.
					return
				}
			}
		}
	}
	var file bytes.Buffer
	if err := traceview.WriteHTML(&file, events); err != nil {
		return err
	}
	w.Header().Set("Content-Disposition", `attachment; filename="trace.html"`)
	return write(w, "text/html; charset=utf-8", file.Bytes())
}

func writeJSON[T any](w http.ResponseWriter, value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return write(w, "application/json", data)
}

func write(w http.ResponseWriter, contentType string, data []byte) error {
	w.Header().Set("Content-Type", contentType)
	_, _ = w.Write(data) // A page that has gone cannot be told.
	return nil
}
