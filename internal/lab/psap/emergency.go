package psap

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
)

// emergencyCodes are those of 3GPP TS 22.101, 10.1.1, and Russia's.
var emergencyCodes = []string{"112", "911", "999", "000", "110", "118", "119", "101", "102", "103", "104"}

const (
	// Every emergency number is a short code of three digits at most, perhaps with a country's code or one more digit or two.
	shortCodeDigits, longestEmergencyDigits = 3, 6
	// unassigned is the country code of the bench's numbers, which reach nobody.
	unassigned = "+999"
)

// CheckNotEmergency refuses a phone number or a URI that could reach an emergency service. A caller can give any as its own.
func CheckNotEmergency(target string) error {
	if mayBeEmergency(strings.ToLower(target)) {
		return fmt.Errorf("%.80q may be an emergency number, and is never dialled", target)
	}
	return nil
}

func mayBeEmergency(target string) bool {
	if decoded, err := url.PathUnescape(target); err == nil {
		target = strings.ToLower(decoded)
	}
	scheme, user, isURI := strings.Cut(target, ":")
	if !isURI {
		user = target
	} else if scheme != "sip" && scheme != "sips" && scheme != "tel" { // Such as a service URN.
		return true
	}
	if isURI && scheme != "tel" && !strings.Contains(user, "@") && strings.ContainsAny(user, ".[") { // It names only a host.
		return false
	}
	user = strings.TrimLeft(user, "/")
	if end := strings.IndexAny(user, "@;:,?"); end >= 0 {
		user = user[:end]
	}
	number := strings.NewReplacer("-", "", ".", "", "(", "", ")", "", " ", "").Replace(user)
	digits := strings.TrimPrefix(number, "+")
	switch {
	case user == "sos" || strings.HasPrefix(user, "sos.") || strings.ContainsAny(number, "*#"):
		return true
	case strings.Trim(digits, "0123456789") != "":
		return false
	case len(digits) <= shortCodeDigits:
		return true
	case strings.HasPrefix(number, unassigned):
		return false
	}
	if abroad, ok := strings.CutPrefix(digits, "00"); ok && len(digits) > longestEmergencyDigits {
		digits = abroad
	}
	return len(digits) <= longestEmergencyDigits && (strings.HasPrefix(digits, "112") || strings.HasPrefix(digits, "911") ||
		slices.ContainsFunc(emergencyCodes, func(code string) bool { return strings.HasSuffix(digits, code) }))
}
