package settings

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"ivs/internal/codecs/profile"
	pb "ivs/proto/ivspb"
)

// Problem is what is wrong with one setting. The errors of Check and Resolve are joined from these.
type Problem struct {
	Name string
	Err  error
}

func (p Problem) Error() string { return p.Name + ": " + p.Err.Error() }
func (p Problem) Unwrap() error { return p.Err }

var errSecret = errors.New("is secret, and cannot be read")

// Default returns the defaults of a retrofit ERA-GLONASS unit. Calls and the VIN have none, and must be set.
func Default() *pb.Settings { return DefaultFor(0, 0) }

// DefaultFor returns the defaults of an installation and a profile.
func DefaultFor(installation pb.Installation, profile pb.Profile) *pb.Settings {
	s := new(pb.Settings)
	for _, row := range table().rows {
		text := row.Spec.GetDefault()
		if installation == pb.Installation_INSTALLATION_FACTORY {
			text = cmp.Or(row.Spec.GetFactory(), text)
		}
		if profile == pb.Profile_PROFILE_ECALL {
			text = cmp.Or(row.Spec.GetEcall(), text)
		}
		if text != "" {
			_ = row.SetItems(s, row.split(text)) // A test shows that every default is valid.
		}
	}
	s.Installation, s.Profile = installation, profile
	return s
}

// Set changes one setting from text; a list has commas. It checks the value, but not the rules across settings.
// On an error s is unchanged.
func Set(s *pb.Settings, name, text string) error {
	row, err := ByName(name)
	if err != nil {
		return err
	}
	if err := row.SetItems(s, row.split(text)); err != nil {
		return Problem{row.Name, err}
	}
	return nil
}

// Get returns one setting as the text that Set takes. It refuses a secret.
func Get(s *pb.Settings, name string) (string, error) {
	row, err := ByName(name)
	if err != nil {
		return "", err
	}
	if row.Spec.GetSecret() {
		return "", Problem{row.Name, errSecret}
	}
	return strings.Join(row.items(s), ","), nil
}

// Assignment is a setting's name and its value as text.
type Assignment struct{ Name, Value string }

// Resolve applies assignments, in order, over the defaults of the installation and profile that they choose.
// It reports every bad one, and does not call Check.
func Resolve(assignments []Assignment) (*pb.Settings, error) {
	chosen := new(pb.Settings)
	var all []error
	for _, a := range assignments {
		all = append(all, Set(chosen, a.Name, a.Value))
	}
	if err := errors.Join(all...); err != nil {
		return nil, err
	}
	s := DefaultFor(chosen.GetInstallation(), chosen.GetProfile())
	for _, a := range assignments {
		_ = Set(s, a.Name, a.Value) // It passed above.
	}
	return s, nil
}

// Check names every setting that the unit cannot run with.
func Check(s *pb.Settings) error {
	var all []error
	for _, p := range Problems(s) {
		all = append(all, p)
	}
	return errors.Join(all...)
}

// emergencyNumbers are those of 3GPP TS 22.101 10.1.1, and Russia's.
var emergencyNumbers = []string{"112", "911", "000", "08", "110", "118", "119", "999", "101", "102", "103", "104"}

// Problems is Check as a list.
func Problems(s *pb.Settings) (all []Problem) {
	scratch := new(pb.Settings)
	for _, row := range table().rows {
		items := row.items(s)
		if err := row.SetItems(scratch, items); err != nil {
			all = append(all, Problem{row.Name, err})
		} else if valid := row.items(scratch); row.Name != "vin" && !slices.Equal(items, valid) { // ParseVIN reads any spelling.
			all = append(all, Problem{row.Name, errors.New("has stray spaces or capitals")})
		}
	}
	rule := func(broken bool, name, why string) {
		if broken {
			all = append(all, Problem{name, errors.New(why)})
		}
	}
	test := s.GetEcallTestNumber()
	rule(strings.TrimSpace(s.GetVin()) == "" && !s.GetAwaitProvisioning(), "vin", "must be set, unless await_provisioning is true")
	rule(test == "" && s.GetCalls() == pb.Calls_CALLS_TEST, "ecall_test_number", "must be set when calls is test")
	rule(slices.Contains(emergencyNumbers, test), "ecall_test_number", fmt.Sprintf("%s is an emergency number, which a test must not call", test))
	rule(s.GetEcallSmsFallbackNumber() == "", "ecall_sms_fallback_number", "must be set")
	rule(s.GetGarageModePin() != 0 && s.GetGarageModePin() == s.GetEcallModePin(), "garage_mode_pin", "is the same output as ecall_mode_pin")
	rule(s.GetModemProfile() != "" && len(s.GetModemProfileKeys()) == 0, "modem_profile", "has not been read; only a configuration file can name one")
	if routes, err := profile.ParseRoutes(s.GetModemFlagRoutes()); err != nil {
		all = append(all, Problem{"modem_flag_routes", err})
	} else if i := slices.IndexFunc(routes, func(r profile.Route) bool { return !s.Modem().Offers(r) }); i >= 0 {
		rule(true, "modem_flag_routes", fmt.Sprintf("the profile %s has no commands for the route %s", s.Modem().Name, routes[i]))
	}
	return all
}

// differs reports whether a row has different values in two sets of settings.
func (r Row) differs(a, b *pb.Settings) bool { return !slices.Equal(r.items(a), r.items(b)) }

// copy gives one set of settings the row's value in another.
func (r Row) copy(to, from *pb.Settings) {
	to.ProtoReflect().Clear(r.Field)
	if from.ProtoReflect().Has(r.Field) {
		to.ProtoReflect().Set(r.Field, from.ProtoReflect().Get(r.Field))
	}
}

// clone is never nil.
func clone(s *pb.Settings) *pb.Settings { return cmp.Or(proto.CloneOf(s), new(pb.Settings)) }
