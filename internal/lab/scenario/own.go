package scenario

import (
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"ivs/actors/settings"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

var (
	// StandIns are the settings that name the world outside, or are secret. The bench cannot be the user's operator, SIM
	// or module, so a scenario keeps its own value of each.
	StandIns = []string{
		"calls", "vin", "unit_id", "ecall_test_number", "ecall_sms_fallback_number", "sms_allowed_senders", "authorisation_code",
		"dispatcher_number", "sim_pin", "gprs_apn", "server_address", "server_user", "server_password", "msd_signing_aid",
		"gnss_assistance_number", "gnss_not_before", "modem_profile", "modem_init_commands", "sip_bearer",
	}
	// givenLater are the stand-ins that a scenario may need although the user's file has none.
	givenLater = []string{"vin", "unit_id", "ecall_test_number", "ecall_sms_fallback_number", "gnss_not_before"}
	// makeOfUnit are the settings that say what kind of unit it is. A scenario that fails only for them is written for
	// another kind; one that fails for any other setting has failed.
	makeOfUnit = []string{
		"profile", "language", "vehicle_type", "vehicle_propulsion_storage_type", "msd_version", "modem_dialect", "modem_flag_routes", "modem_audio",
		"crash_signal_internal", "crash_signal_external", "privacy_last_positions_only", "sip_wait_s", "sip_modem_after_busy",
	}
)

// Conflict is a setting in which the user's file and a scenario differ.
type Conflict struct {
	Name      string `json:"name"`
	Yours     string `json:"yours"`
	Scenarios string `json:"scenario"`
}

func (c Conflict) String() string {
	return fmt.Sprintf("%s is %q, and the scenario is for %q", c.Name, c.Yours, c.Scenarios)
}

func conflict(row settings.Row, yours, scenarios *pb.Settings) Conflict {
	show := func(s *pb.Settings) string {
		if !s.ProtoReflect().Has(row.Field) && row.Spec.GetSecret() {
			return ""
		}
		if value, err := settings.Get(s, row.Name); err == nil {
			return value
		}
		return "(secret)"
	}
	return Conflict{row.Name, show(yours), show(scenarios)}
}

func same(row settings.Row, a, b *pb.Settings) bool {
	return a.ProtoReflect().Get(row.Field).Equal(b.ProtoReflect().Get(row.Field))
}

// change is some of the user's settings that go together. The first names them.
type change []settings.Row

// runOwn runs the scenario for the user's installation, with the user's settings where it sets none.
func (s *Scenario) runOwn(o Options) Result {
	installation, _ := settings.Get(o.Own, "installation")
	written := s.settings[installation]
	if written == nil {
		return Result{Scenario: s, RuledOut: []Conflict{{"installation", installation, strings.Join(s.Installations, ", ")}}}
	}
	changes, conflicts := s.compare(o.Own, installation)
	if len(conflicts) > 0 {
		return Result{Scenario: s, RuledOut: conflicts}
	}
	result := s.runChanged(o, installation, changes)
	if result.Passed() {
		return result
	}
	o.Trace = nil // The trace is of the run that counts.
	result.Causes = s.blame(o, installation, changes)
	if len(result.Causes) > 0 && !slices.ContainsFunc(result.Causes, func(c Conflict) bool { return !slices.Contains(makeOfUnit, c.Name) }) {
		result.RuledOut, result.Causes, result.Failures = result.Causes, nil, nil
	}
	return result
}

// compare sorts the differences into those that the scenario leaves open, and those that contradict it.
func (s *Scenario) compare(own *pb.Settings, installation string) (changes []change, conflicts []Conflict) {
	written, defaults := s.settings[installation], settings.DefaultFor(own.GetInstallation(), own.GetProfile())
	profile, _ := settings.ByName("profile")
	byProfile := change{profile}
	for _, row := range settings.Rows() {
		chosen := slices.ContainsFunc(s.assignments, func(a assignment) bool { return a.Name == row.Name && a.appliesTo(installation) })
		switch standIn := slices.Contains(StandIns, row.Name); {
		case same(row, own, written):
		case standIn && (own.ProtoReflect().Has(row.Field) || slices.Contains(givenLater, row.Name)):
		case chosen:
			conflicts = append(conflicts, conflict(row, own, written))
		case row.Name == profile.Name || same(row, own, defaults) && !standIn:
			byProfile = append(byProfile, row)
		default:
			changes = append(changes, change{row})
		}
	}
	if len(byProfile) > 1 {
		changes = append([]change{byProfile}, changes...)
	}
	return changes, conflicts
}

func (s *Scenario) runChanged(o Options, installation string, changes []change) Result {
	changed, own := proto.CloneOf(s.settings[installation]), proto.CloneOf(o.Own).ProtoReflect()
	for _, row := range slices.Concat(changes...) {
		changed.ProtoReflect().Clear(row.Field)
		if own.Has(row.Field) {
			changed.ProtoReflect().Set(row.Field, own.Get(row.Field))
		}
	}
	variant := *s
	variant.Installations, variant.settings = []string{installation}, map[string]*pb.Settings{installation: changed}
	if dialect := changed.GetModemDialect(); dialect != s.settings[installation].GetModemDialect() {
		twin := step{origin: origin{text: "given modem speaks " + dialect}, act: do(func(r *run) { r.Modem.Dialect = bench.Dialect(dialect) })}
		variant.given = append([]step{twin}, s.given...)
	}
	o.Own = nil
	result := variant.Run(o)
	result.Scenario = s
	return result
}

// blame finds the changes without which a scenario passes. There are none if it fails as it is written.
func (s *Scenario) blame(o Options, installation string, changes []change) (causes []Conflict) {
	if len(changes) == 0 || !s.runChanged(o, installation, nil).Passed() {
		return nil
	}
	var harmless []change
	for _, c := range changes {
		if tried := append(slices.Clone(harmless), c); len(tried) < len(changes) && s.runChanged(o, installation, tried).Passed() {
			harmless = tried
		} else {
			causes = append(causes, conflict(c[0], o.Own, s.settings[installation]))
		}
	}
	return causes
}
