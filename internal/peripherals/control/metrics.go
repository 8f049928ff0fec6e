package control

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"ivs/actors"
	"ivs/internal/base/text"
	"ivs/internal/peripherals/unixsocket"
	pb "ivs/proto/ivspb"
)

// counters count from the start of the process.
type counters struct {
	messages, dropped, warnings, emergencies, dials, sms, logins uint64
	failures                                                     map[actors.Address]uint64
}

func (c *counters) note(e actors.Event, before levels) {
	c.messages++
	if e.Panic != "" {
		if c.failures == nil {
			c.failures = map[actors.Address]uint64{}
		}
		c.failures[e.To]++
		return
	}
	if e.Dropped {
		c.dropped++
		return
	}
	count := func(counter *uint64, counts bool) {
		if counts {
			*counter++
		}
	}
	switch m := e.Message.(type) {
	case *pb.Warning:
		count(&c.warnings, e.To == actors.Log)
	case *pb.ModeChanged:
		count(&c.emergencies, actors.ModeRoute.First(e.To) && m.GetMode() == pb.Mode_MODE_EMERGENCY_CALL && m.GetMode() != before.mode)
	case *pb.Dial:
		count(&c.dials, !e.To.IsAdded())
	case *pb.SendSms:
		count(&c.sms, actors.SMSRoute.First(e.To))
	case *pb.LinkStatus:
		count(&c.logins, actors.LinkStatusRoute.First(e.To) && m.GetLoggedIn() && !before.link.GetLoggedIn())
	}
}

// exposition is the text format of Prometheus, version 0.0.4.
type exposition struct {
	strings.Builder
	name string
}

var labelEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

// family begins a metric. One whose name ends in _total is a counter.
func (x *exposition) family(name, help string) *exposition {
	x.name = "ivs_" + name
	kind := "gauge"
	if strings.HasSuffix(name, "_total") {
		kind = "counter"
	}
	fmt.Fprintf(x, "# HELP %[1]s %[2]s\n# TYPE %[1]s %[3]s\n", x.name, help, kind)
	return x
}

// sample takes labels as a name and a value each.
func (x *exposition) sample(value float64, labels ...string) {
	var pairs []string
	for label := range slices.Chunk(labels, 2) {
		pairs = append(pairs, label[0]+`="`+labelEscapes.Replace(text.Valid(label[1]))+`"`)
	}
	fmt.Fprintln(x, strings.TrimSuffix(x.name+"{"+strings.Join(pairs, ",")+"}", "{}"), strconv.FormatFloat(value, 'f', -1, 64))
}

func oneIf(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// metrics tell neither who the vehicle is nor where.
func (s *Server) metrics(ctx context.Context) string {
	status, x := s.status(ctx), new(exposition)
	s.mu.Lock()
	c, health := s.counted, s.seen.health
	c.failures = maps.Clone(c.failures)
	s.mu.Unlock()
	x.family("info", "The running software.").sample(1, "version", status.Version, "slot", status.Software.Slot, "calls", status.Calls)
	x.family("state", "How the unit stands.").sample(1, "mode", status.Mode, "call", status.Call, "indicator", status.Indicator, "network", status.Network.State)
	x.family("uptime_seconds", "Since the start of the process.").sample(status.UptimeS)
	x.family("link_up", "The unit is logged in to the platform.").sample(oneIf(status.Link.State == "logged-in"))
	x.family("satellites", "Those of the last fix.").sample(float64(status.Satellites))
	if status.SignalDBm != nil {
		x.family("signal_dbm", "The strength of the network's signal.").sample(float64(*status.SignalDBm))
	}
	if status.Outbox != nil {
		x.family("outbox_msds", "The MSDs that wait to be sent.").sample(float64(*status.Outbox))
	}
	x.family("check_failed", "Each check of the self-test that has been made.")
	for _, check := range checks(health) {
		if check.Result != NotChecked {
			x.sample(oneIf(check.Failed), "check", check.Name)
		}
	}
	x.family("emergencies_total", "Entries into the mode of an emergency call.").sample(float64(c.emergencies))
	x.family("dials_total", "Attempts to dial.").sample(float64(c.dials))
	x.family("sms_total", "Attempts to send an SMS.").sample(float64(c.sms))
	x.family("logins_total", "Logins to the platform.").sample(float64(c.logins))
	x.family("warnings_total", "Warnings of the actors.").sample(float64(c.warnings))
	x.family("messages_total", "Messages between actors and ports.").sample(float64(c.messages))
	x.family("messages_dropped_total", "Those that were not delivered.").sample(float64(c.dropped))
	x.family("actor_failures_total", "Panics, each of which restarts an actor.")
	for _, actor := range slices.Sorted(maps.Keys(c.failures)) {
		x.sample(float64(c.failures[actor]), "actor", string(actor))
	}
	return x.String()
}

// CheckMetricsAddress accepts HOST:PORT, or nothing.
func CheckMetricsAddress(address string) error {
	host, port, _ := net.SplitHostPort(address)
	if n, err := strconv.ParseUint(port, 10, 16); address != "" && (host == "" || err != nil || n == 0) {
		return errors.New("must be HOST:PORT, such as 127.0.0.1:9464")
	}
	return nil
}

// serveMetrics speaks just enough HTTP for a scraper. A port that cannot be had is no fault of the unit.
func (s *Server) serveMetrics(ctx context.Context) {
	const maxScrapers, maxHeadBytes, pause = 2, 8 << 10, 200 * time.Millisecond
	env, logged := s.env, false
	env.Report = func(_ pb.Check, fault error) {
		if fault != nil && !logged {
			env.Log.Warn("the counters are not served", "error", fault)
		}
		logged = fault != nil
	}
	env.KeepOpen(ctx, pb.Check_CHECK_OTHER_NOT_CRITICAL, func(ctx context.Context, up func()) error {
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", s.MetricsAddress)
		if err != nil {
			return err
		}
		up()
		return unixsocket.Serve(ctx, listener, maxScrapers, env.Log, func(ctx context.Context, conn net.Conn) {
			_ = conn.SetDeadline(time.Now().Add(ioLimit))
			head := bufio.NewScanner(io.LimitReader(conn, maxHeadBytes))
			result, body := "404 Not Found", ""
			wanted := head.Scan() && strings.HasPrefix(head.Text(), "GET /metrics")
			for head.Scan() && head.Text() != "" { //nolint:revive // No header matters.
			}
			time.Sleep(pause) // So a scraper in a loop cannot keep the modem busy.
			if wanted {
				result, body = "200 OK", s.metrics(ctx)
			}
			_, _ = fmt.Fprintf(conn, "HTTP/1.0 %s\r\nContent-Type: text/plain; version=0.0.4\r\nContent-Length: %d\r\n\r\n%s", result, len(body), body)
		}, func(net.Conn) {})
	})
}
