package profile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"ivs/internal/base/spelling"
	"ivs/internal/codecs/at"
)

const (
	maxItems     = 32
	maxTextBytes = 255

	extendsKey = "extends"
	// NameKey names the profile.
	NameKey = "name"
	// InbandKey has a value if the module has an in-band modem of its own.
	InbandKey = "msd.load"
)

// Key is one key of a profile.
type Key struct {
	// Name has its table before a dot.
	Name       string
	Text, List bool

	set func(values []string) error
}

// Keys lists all that a profile may have.
func Keys() []Key { return new(Profile).keys() }

func (p *Profile) keys() []Key {
	c, f, a, m, r, l, q := &p.Commands, &p.Flag, &p.Audio, &p.MSD, &p.Reports, &p.Limits, &p.Quirks
	return []Key{
		oneOf("profile_format", new(int), 1),
		text(extendsKey, &p.Extends, func(name string) error { return choice(name, Names()) }),
		text(NameKey, &p.Name, nil), text("description", &p.Description, nil), text("source", &p.Source, nil),
		texts("models", &p.Models, nil),

		texts("commands.stored", &c.Stored, checkStored),
		texts("commands.set_up", &c.SetUp, harmless(DeregistrationMin)),
		texts("commands.before_dial", &c.BeforeDial, orHangUp(harmless())),
		texts("commands.after_call", &c.AfterCall, harmless()),
		text("commands.hang_up", &c.HangUp, orHangUp(harmless())),
		text("commands.reset", &c.Reset, checkReset),

		{Name: "flag.routes", Text: true, List: true, set: func(values []string) (err error) {
			f.Routes, err = ParseRoutes(values)
			return err
		}},
		text("flag.manual", &f.Manual, checkForm), text("flag.automatic", &f.Automatic, checkForm),
		text("flag.query", &f.Query, checkQuery), texts("flag.store", &f.Store, checkStore),

		texts("audio.set_up", &a.SetUp, harmless()), text("audio.query", &a.Query, harmless()),
		texts("audio.before_call", &a.BeforeCall, harmless()),
		text("audio.on", &a.On, harmless()), text("audio.off", &a.Off, harmless()),
		oneOf("audio.rate_hz", &a.RateHz, 8000, 16000),
		period("audio.uplink_block_ms", &a.UplinkBlock, time.Millisecond, 20, 200),
		reports("audio.paused", &a.Paused), reports("audio.resumed", &a.Resumed),

		text(InbandKey, &m.Load, checkLoad), text("msd.push", &m.Push, harmless()), flag("msd.reloads", &m.Reloads),
		text("msd.set_test_number", &m.SetTestNumber, checkSetTestNumber), text("msd.test_call", &m.TestCall, checkTestCall),
		reports("msd.requested", &m.Requested), reports("msd.link_ack", &m.LinkAck), reports("msd.delivered", &m.Delivered),
		reports("msd.clear_down", &m.ClearDown), reports("msd.gave_up", &m.GaveUp), reports("msd.line_taken", &m.LineTaken),
		reports("msd.line_back", &m.LineBack), reports("msd.sync_lost", &m.SyncLost),

		reports("reports.dialling", &r.Dialling), reports("reports.alerting", &r.Alerting),
		reports("reports.connected", &r.Connected), reports("reports.ended", &r.Ended), reports("reports.restarted", &r.Restarted),

		reports("causes.hung_up", &p.Causes.HungUp), reports("causes.unknown", &p.Causes.Unknown),
		flag("causes.ask_twice", &p.Causes.AskTwice),

		period("limits.dial_s", &l.Dial, time.Second, 5, 90), period("limits.hang_up_s", &l.HangUp, time.Second, 5, 180),
		period("limits.sms_s", &l.Send, time.Second, 5, 300), period("limits.scan_s", &l.Scan, time.Second, 25, 300),
		period("limits.select_s", &l.Select, time.Second, 10, 300),

		flag("quirks.dials_silently", &q.DialsSilently), flag("quirks.quotes_dtmf", &q.QuotesDTMF),
		flag("quirks.reset_cures_audio", &q.ResetCuresAudio), flag("quirks.reset_after_call", &q.ResetAfterCall),
		flag("quirks.polls_sms", &q.PollsSMS),
	}
}

// ParseRoutes reads the routes to try, in order.
func ParseRoutes(names []string) (routes []Route, err error) {
	for _, name := range names {
		if err := choice(name, []string{string(ByCommand), string(ByQMI), string(ByStoredCategory)}); err != nil {
			return nil, err
		}
		if slices.Contains(routes, Route(name)) {
			return nil, fmt.Errorf("%s is given twice", name)
		}
		routes = append(routes, Route(name))
	}
	return routes, nil
}

func choice(word string, choices []string) error {
	if slices.Contains(choices, word) {
		return nil
	}
	return fmt.Errorf("%.64q is not one of %s; the nearest is %s", word, strings.Join(choices, ", "), spelling.Nearest(word, choices))
}

type check func(string) error

func (c check) of(value string) error {
	switch {
	case len(value) > maxTextBytes:
		return fmt.Errorf("%d bytes, but at most %d are allowed", len(value), maxTextBytes)
	case c == nil:
		return nil
	}
	return c(value)
}

// text may be empty, which takes away what the extended profile has.
func text(name string, to *string, c check) Key {
	return Key{Name: name, Text: true, set: func(values []string) error {
		*to = values[0]
		if *to == "" {
			return nil
		}
		return c.of(*to)
	}}
}

func texts(name string, to *[]string, c check) Key {
	return Key{Name: name, Text: true, List: true, set: func(values []string) error {
		if len(values) > maxItems {
			return fmt.Errorf("%d entries, but at most %d are allowed", len(values), maxItems)
		}
		for i, value := range values {
			if err := c.of(value); err != nil {
				return fmt.Errorf("entry %d: %w", i+1, err)
			}
		}
		*to = values
		return nil
	}}
}

func reports(name string, to *[]string) Key { return texts(name, to, at.CheckPattern) }

func flag(name string, to *bool) Key {
	return Key{Name: name, set: func(values []string) error {
		*to = values[0] == "true"
		return choice(values[0], []string{"true", "false"})
	}}
}

func oneOf(name string, to *int, choices ...int) Key {
	return Key{Name: name, set: func(values []string) error {
		*to, _ = strconv.Atoi(values[0]) // 0 is none of the choices.
		if !slices.Contains(choices, *to) {
			return errors.New("this release takes " + strings.ReplaceAll(strings.Trim(fmt.Sprint(choices), "[]"), " ", " or "))
		}
		return nil
	}}
}

func period(name string, to *time.Duration, unit time.Duration, low, high int) Key {
	return Key{Name: name, set: func(values []string) error {
		n, err := strconv.Atoi(values[0])
		if err != nil || n < low || n > high {
			return fmt.Errorf("%.64q is not a whole number from %d to %d", values[0], low, high)
		}
		*to = time.Duration(n) * unit
		return nil
	}}
}
