package doctor

import (
	"log/slog"

	"ivs/internal/daemon"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

const (
	// longestLifeMin leaves an hour of the regulation's 13 for a call-back, or for a call that holds the erasure up.
	longestLifeMin = 12 * 60
	answerTimeMin  = 60
)

// checkPrivacy asks of a European unit what Regulation 2017/79 does in annexes VIII and X. None of it stops a call, so
// each is a doubt.
func (r *Report) checkPrivacy(c *daemon.Config, s *pb.Settings) {
	asks := func(lacking bool, text, fix string) {
		if lacking {
			r.add("privacy", peripherals.Doubt, text, fix)
		}
	}
	asks(s.GetPrivacyLastPositionsOnly() && (s.Monitors() || s.GetCircumstancesOn()),
		"privacy_last_positions_only keeps monitoring and the circumstances off", "Set fleet_on and circumstances_on to false.")
	asks(s.Private() && c.LogLevel < slog.LevelWarn, "the system's log is told of each call, and the unit cannot erase that",
		`Set log_level = "warn" in [daemon], and let the log keep nothing for over 12 hours.`)
	if s.GetProfile() != pb.Profile_PROFILE_ECALL {
		return
	}
	asks(!s.ErasesCalls() || s.GetPrivacyEraseAfterMin() > longestLifeMin,
		"the record of a call may stay for over 13 hours, which the EU forbids", "Set privacy_erase_after_min = 720.")
	asks(s.GetEraToEmergencyCallTransitionPeriodMin() > longestLifeMin,
		"the times of calls may stay for over 13 hours, to count them", "Set era_to_emergency_call_transition_period_min = 60.")
	asks(!s.GetPrivacyLastPositionsOnly(), "more than three positions are stored, which the EU forbids", "Set privacy_last_positions_only = true.")
	asks(s.GetCallAutoAnswerTimeMin() != answerTimeMin,
		"the EU wants a call-back answered for an hour, and none after 63 minutes", "Set call_auto_answer_time_min = 60.")
	asks(s.GetAutomaticRegistration(), "the unit is on the network between calls, where it can be traced", "Set automatic_registration = false.")
	asks(s.GetServerAddress() != "", "a server may keep records of a call, and the unit cannot erase those", "Leave server_address empty.")
}
