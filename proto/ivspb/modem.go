package ivspb

import (
	"slices"

	"ivs/internal/codecs/profile"
)

// Modem returns the modem's profile: the user's own, or else that of modem_dialect. The user's is built anew each time.
func (s *Settings) Modem() *profile.Profile {
	var entries []profile.Entry
	for _, k := range s.GetModemProfileKeys() {
		entries = append(entries, profile.Entry{Key: k.GetKey(), Values: k.GetValues()})
	}
	if entries != nil {
		if own, problems := profile.Build(entries); problems == nil { // Reading the file has refused any other.
			return own
		}
	}
	return profile.Named(s.GetModemDialect())
}

// ModuleHasInband reports whether the modem runs the in-band modem itself, and has the cabin wired to it.
func (s *Settings) ModuleHasInband() bool {
	if len(s.GetModemProfileKeys()) == 0 {
		return s.Modem().HasInband()
	}
	return slices.ContainsFunc(s.GetModemProfileKeys(), func(k *ModemProfileKey) bool {
		return k.GetKey() == profile.InbandKey && !slices.Contains(k.GetValues(), "")
	})
}

// FlagRoutes are the ways to set the eCall flag, in the order to try.
func (s *Settings) FlagRoutes() []profile.Route {
	if chosen, _ := profile.ParseRoutes(s.GetModemFlagRoutes()); chosen != nil {
		return chosen
	}
	return slices.Clone(s.Modem().Flag.Routes)
}
