package scenario

import (
	"slices"
	"testing"
)

func TestTheSuiteIsGivenNoAllowedSender(t *testing.T) {
	for _, s := range builtin(t) {
		own := slices.ContainsFunc(s.assignments, func(a assignment) bool { return a.Name == "sms_allowed_senders" })
		for installation, settings := range s.settings {
			if senders := settings.GetSmsAllowedSenders(); !own && len(senders) > 0 {
				t.Errorf("%s, %s: obeys %v without saying so", s.Name, installation, senders)
			}
		}
	}
}
