// Package profile describes what sets one family of cellular modems apart. A profile is a list of keys with their
// values, as a TOML file gives them. The built-in ones are such files, and no code of the unit names a vendor.
package profile

import (
	"slices"
	"strings"
	"time"

	"ivs/internal/codecs/at"
)

// Route is a way to set the eCall flag (9.2).
type Route string

// The routes.
const (
	// ByCommand dials with a command that sets the flag, such as AT+CECALL.
	ByCommand Route = "command"
	// ByQMI dials through the QMI voice service, with the emergency category.
	ByQMI Route = "qmi"
	// ByStoredCategory stores the category of 112 in the module, and then dials that.
	ByStoredCategory Route = "stored"
	// Unflagged is a plain call to 112.
	Unflagged Route = "none"
)

// Unproven reports that no source shows the flag to reach the air by this route.
func (r Route) Unproven() bool { return r == ByQMI || r == ByStoredCategory }

// What a command may have in place of a value.
const (
	Number            = "{number}"
	MSD               = "{msd}"
	Category          = "{category}"
	DeregistrationMin = "{deregistration_min}"
)

// Profile is one family of modems; docs/modem-profiles.md explains each key. Lists of reports are patterns for
// [at.Matches]. Nobody may change a Profile.
type Profile struct {
	Name, Description, Source string
	// Extends names a built-in profile, or is empty for the standard one.
	Extends string
	// Models are words by which the module names itself.
	Models []string

	Commands Commands
	Flag     Flag
	Audio    Audio
	MSD      Inband
	Reports  Reports
	Causes   Causes
	Limits   Limits
	Quirks   Quirks
}

// Commands are those that do not depend on how the sound or the MSD travels.
type Commands struct {
	// Stored are settings that the module keeps, and takes up when it starts.
	Stored, SetUp, BeforeDial, AfterCall []string
	HangUp, Reset                        string
}

// Flag is how the eCall flag is set.
type Flag struct {
	Routes []Route
	// Manual and Automatic dial by [ByCommand]. A module that refuses Query is unlikely to take them.
	Manual, Automatic, Query string
	// Store is for [ByStoredCategory].
	Store []string
}

// Audio is how the call's sound reaches the host.
type Audio struct {
	SetUp []string
	// Query is the one of SetUp whose refusal means that On is not worth waiting for.
	Query string
	// BeforeCall comes before every dial and answer; the last of them switches the sound on.
	BeforeCall []string
	// On is sent once the call is active, and Off when it is over.
	On, Off string
	RateHz  int
	// UplinkBlock is how much sound the module wants in one write.
	UplinkBlock     time.Duration
	Paused, Resumed []string
}

// Inband is how a module's own in-band modem is driven.
type Inband struct {
	// Load takes the MSD in hex: in place of [MSD], or else at its prompt.
	Load, Push string
	// Reloads says that Load works in mid-call.
	Reloads                 bool
	SetTestNumber, TestCall string

	Requested, LinkAck, Delivered, ClearDown, GaveUp, LineTaken, LineBack, SyncLost []string
}

// Reports are a module's own, beside those that package at knows.
type Reports struct{ Dialling, Alerting, Connected, Ended, Restarted []string }

// Causes are answers to AT+CEER, beside those that package at knows.
type Causes struct {
	HungUp, Unknown []string
	AskTwice        bool
}

// Limits are how long a working module may take over a command.
type Limits struct{ Dial, HangUp, Send, Scan, Select time.Duration }

// Quirks are the rest.
type Quirks struct {
	// DialsSilently: a dial or an answer may get no result, and reports tell how it goes.
	DialsSilently, QuotesDTMF       bool
	ResetCuresAudio, ResetAfterCall bool
	// PollsSMS: the module cannot be trusted to report a message.
	PollsSMS bool
}

// HasInband reports whether the module runs the in-band modem itself, and has the cabin wired to it.
func (p *Profile) HasInband() bool { return p.MSD.Load != "" }

// AllReports are the patterns of every line that comes unasked.
func (p *Profile) AllReports() []string {
	m, r := p.MSD, p.Reports
	return slices.Concat(p.Audio.Paused, p.Audio.Resumed, r.Dialling, r.Alerting, r.Connected, r.Ended, r.Restarted,
		m.Requested, m.LinkAck, m.Delivered, m.ClearDown, m.GaveUp, m.LineTaken, m.LineBack, m.SyncLost)
}

// Offers reports whether the profile has the commands of a route.
func (p *Profile) Offers(r Route) bool {
	return r == ByQMI || r == ByCommand && p.Flag.Manual != "" && p.Flag.Automatic != "" || r == ByStoredCategory && len(p.Flag.Store) > 0
}

// Query is a harmless command that a module which lacks a route is likely to refuse, if there is one.
func (p *Profile) Query(r Route) string {
	switch {
	case r == ByCommand:
		return p.Flag.Query
	case r == ByStoredCategory && p.Offers(r):
		return at.TestForm(p.Flag.Store[0])
	}
	return ""
}

// Means names what a route uses.
func (p *Profile) Means(r Route) string {
	name := func(command string) string {
		name, _, _ := strings.Cut(command, "=")
		return name
	}
	switch {
	case r == ByCommand:
		return name(p.Flag.Automatic)
	case r == ByQMI:
		return "the QMI voice service"
	case r == ByStoredCategory && p.Offers(r):
		return name(p.Flag.Store[0])
	}
	return "a plain call to 112"
}
