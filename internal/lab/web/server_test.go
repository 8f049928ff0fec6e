package web

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"ivs/internal/lab/bench"
	"ivs/internal/lab/scenario"
)

const testHost = "127.0.0.1:8112"

// client calls a paused handler directly, with no socket.
type client struct {
	*testing.T
	h *Handler
}

func newClient(t *testing.T) client {
	h, err := New(testHost)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(h.Close)
	c := client{t, h}
	c.post("clock", `{"paused":true}`)
	return c
}

func (c client) try(path, body string, change func(*http.Request)) *httptest.ResponseRecorder {
	r := httptest.NewRequestWithContext(c.Context(), http.MethodPost, "http://"+testHost+"/api/"+path, strings.NewReader(body))
	if change != nil {
		change(r)
	}
	w := httptest.NewRecorder()
	c.h.ServeHTTP(w, r)
	return w
}

func (c client) post(path, body string) []byte {
	c.Helper()
	w := c.try(path, body, nil)
	if w.Code != http.StatusOK {
		c.Fatalf("%s %.40q: %d %s", path, body, w.Code, w.Body)
	}
	return w.Body.Bytes()
}

// do runs each statement and lets time pass after it, in uneven parts as a page does.
func (c client) do(statements ...string) (s state) {
	c.Helper()
	for _, statement := range statements {
		c.post("do", statement)
		for range 10 {
			c.h.desk.advance(1237 * time.Millisecond)
		}
	}
	if err := json.Unmarshal(c.post("state", "{}"), &s); err != nil {
		c.Fatal(err)
	}
	return s
}

func (c client) savedScenarioPasses() {
	c.Helper()
	script := c.post("scenario", "")
	parsed, err := scenario.Parse("saved", script)
	if err != nil {
		c.Fatal(err)
	}
	if result := parsed.Run(scenario.Options{Seed: 1}); !result.Passed() {
		c.Errorf("%s\n%s", result.Explain(), script)
	}
}

func TestACrashFillsEveryPanel(t *testing.T) {
	c := newClient(t)
	s := c.do("impact front 60 km/h", "operator hangs up")
	if len(s.StepsS) != 6 || s.MSD == nil || s.MSD.By != bench.ByInband || len(s.Track) < 10 || s.TonesS < 1 || s.Prompt["ru"] == "" {
		t.Fatalf("steps %v, MSD %v, %d fixes, %v s of tones, prompt %v", s.StepsS, s.MSD, len(s.Track), s.TonesS, s.Prompt)
	}
	era, _ := c.h.desk.session.World().Operator.Received[0].Message.ERA()
	if plotted := s.Impact[len(s.Impact)-1].ASI15; math.Abs(plotted-float64(era.SeverityASI15x100.Value)/100) > 0.02 {
		t.Errorf("the plot ends at %v, and the MSD has %v", plotted, era.SeverityASI15x100)
	}
	if !strings.Contains(string(c.post("export", "")), "ModeChanged") {
		t.Error("the export lacks the messages")
	}
}

func TestWhatWasDoneByHandPassesAsAScenario(t *testing.T) {
	c := newClient(t)
	c.post("step", "")
	s := c.do("line noise 2", "fail actor call", "press sos", "operator pulls msd", "drop call", "operator hangs up",
		"operator calls back", "operator hangs up", "operator sends read ecall_sms_fallback_number", "cut power", "restore power", "coverage off")
	if s.Values["msds"] == "0" || s.Values["confirmations"] != "1" || s.Switches["coverage"] {
		t.Errorf("%v %v", s.Values, s.Switches)
	}
	seen := map[uint64]bool{}
	for _, e := range c.h.desk.events {
		if seen[e.Number] {
			t.Fatalf("number %d comes twice", e.Number)
		}
		seen[e.Number] = true
	}
	c.savedScenarioPasses()
}

func TestEachCrashOnOfferDoesWhatItSays(t *testing.T) {
	for statement, calls := range map[string]bool{
		"impact left 35 km/h": true, "impact rear 40 km/h": true, "roll 180": true, "impact front 10 km/h": false,
	} {
		if s := newClient(t).do(statement); (s.MSD != nil) != calls || len(s.Impact) == 0 {
			t.Errorf("%s: MSD %v, %d points", statement, s.MSD, len(s.Impact))
		}
	}
}

func TestLoudNoiseSendsTheMSDBySMS(t *testing.T) {
	if s := newClient(t).do("line noise 50", "accident", "wait 20s"); s.MSD == nil || s.MSD.By != bench.BySMS {
		t.Errorf("%v", s.MSD)
	}
}

func TestANoticeReachesThePanel(t *testing.T) {
	c := newClient(t)
	c.post("do", "notices switch on")
	if s := c.do("notices send sms 009-000-302-201-0"); s.Values["indicator"] != "notice" {
		t.Errorf("%v", s.Values)
	}
}

func TestOwnFilesArePlayedAndSaved(t *testing.T) {
	c, csv := newClient(t), []string{"t,ax,ay,az"}
	for _, s := range bench.Impact(16, 90) {
		csv = append(csv, fmt.Sprintf("%.3f,%f,%f,%f", s.At.Seconds(), s.XMps2, s.YMps2, s.ZMps2))
	}
	c.post("nmea", string(bench.Drive{Start: bench.Epoch, LatitudeDeg: 60, LongitudeDeg: 30, SpeedMps: 10, Length: time.Minute}.NMEA()))
	c.do("wait 5s")
	c.post("acceleration", strings.Join(csv, "\r\n"))
	if s := c.do("mark"); s.MSD == nil || math.Abs(s.MSD.Place[0]-60) > 0.01 || len(s.Impact) == 0 {
		t.Fatalf("%v", s.MSD)
	}
	c.savedScenarioPasses()
	c.post("nmea", "$"+strings.Repeat("x", scenario.MaxBytes))
	if w := c.try("scenario", "", nil); !strings.Contains(w.Body.String(), "limit") {
		t.Errorf("%.100s", w.Body)
	}
}

func TestBadRequestsAreRefusedWithTheCause(t *testing.T) {
	c := newClient(t)
	for _, bad := range []struct {
		path, body, want string
		change           func(*http.Request)
	}{
		{"do", "accident", "only at", func(r *http.Request) { r.Host = "bench.example:8112" }},
		{"do", "accident", "another origin", func(r *http.Request) { r.Header.Set("Origin", "http://127.0.0.1:9") }},
		{"do", "accident", "another origin", func(r *http.Request) { r.Header.Set("Origin", "null") }},
		{"do", "accident", "another origin", func(r *http.Request) { r.Header.Set("Sec-Fetch-Site", "same-site") }},
		{"do", strings.Repeat("x", 5000), "limit", func(r *http.Request) { r.ContentLength = -1 }},
		{"nmea", "x", "limit", func(r *http.Request) { r.ContentLength = 1 << 30 }},
		{"do", "explode", "nearest", nil}, {"do", " ", "empty", nil}, {"do", "wait 1h", "at most", nil},
		{"do", "restore power", "already", nil}, {"clock", `{"speed":1000}`, "speed", nil},
		{"nmea", "hello", "no NMEA", nil}, {"acceleration", "", "empty", nil},
		{"acceleration", "t,ax,ay,az\n0,1,2,3\n0.01,x,2,3\n0.02,1,2,3\n", "line 3", nil}, {"trace", "hello", "trace", nil},
	} {
		if w := c.try(bad.path, bad.body, bad.change); w.Code < 400 || !strings.Contains(w.Body.String(), bad.want) {
			t.Errorf("%s %.20q: %d %s", bad.path, bad.body, w.Code, w.Body)
		}
	}
	if script := string(c.post("scenario", "")); strings.Count(script, "expect") != 1 {
		t.Errorf("a refused statement was kept:\n%s", script)
	}
}

func TestOnlyLoopbackIsListenedOn(t *testing.T) {
	for address, good := range map[string]bool{
		"127.0.0.1:0": true, "localhost:80": true, "[::1]:1": true, ":80": false, "0.0.0.0:80": false, "bench.example:80": false, "127.0.0.1": false,
	} {
		if _, err := Loopback(address); (err == nil) != good {
			t.Errorf("%s: %v", address, err)
		}
	}
}
