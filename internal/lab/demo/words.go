package demo

import (
	"fmt"
	"strings"

	pb "ivs/proto/ivspb"
)

var (
	modeWords = map[pb.Mode]string{
		pb.Mode_MODE_ERA:            "ERA mode: watching for a crash",
		pb.Mode_MODE_EMERGENCY_CALL: "Emergency call mode",
	}
	networkWords = map[pb.NetworkStatus_State]string{
		pb.NetworkStatus_STATE_NO_MODEM:   "the modem is not ready",
		pb.NetworkStatus_STATE_SEARCHING:  "no network",
		pb.NetworkStatus_STATE_DENIED:     "registration refused",
		pb.NetworkStatus_STATE_REGISTERED: "registered on the network",
	}
	phaseWords = map[pb.CallPhase]string{
		pb.CallPhase_CALL_PHASE_SENDING_MSD: "cabin muted; inviting the operator to ask for the MSD",
		pb.CallPhase_CALL_PHASE_VOICE:       "voice connected",
	}
	removalWords = map[pb.Removal]string{
		pb.Removal_REMOVAL_ACKNOWLEDGED: "acknowledged",
		pb.Removal_REMOVAL_SENT_BY_SMS:  "the network took the SMS",
		pb.Removal_REMOVAL_EVICTED:      "the oldest, to make room",
	}
	endWords = map[pb.EmergencyEnded_Reason]string{
		pb.EmergencyEnded_REASON_OPERATOR_HUNG_UP: "the operator hung up",
		pb.EmergencyEnded_REASON_CLEARED_DOWN:     "the operator cleared the call down",
		pb.EmergencyEnded_REASON_UNREACHABLE:      "the operator could not be reached",
		pb.EmergencyEnded_REASON_CALL_TOO_LONG:    "the call reached its time limit",
	}
)

func crashWords(c *pb.Crash) string {
	parts := []string{fmt.Sprintf("ASI15 %.2f", c.GetAsi15())}
	if c.GetLowerBound() {
		parts[0] += " or more"
	}
	if side := c.GetSide(); side != pb.Side_SIDE_UNSPECIFIED {
		parts = append(parts, strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(side.String(), "SIDE_")), "_", "-"))
	}
	if c.GetRollover() {
		parts = append(parts, "rollover")
	}
	if c.GetSevere() {
		parts = append(parts, "severe")
	}
	return "crash detected: " + strings.Join(parts, ", ")
}

func callWords(s *pb.CallStatus) string {
	switch s.GetState() {
	case pb.CallStatus_STATE_CONNECTED:
		return "call connected"
	case pb.CallStatus_STATE_FAILED:
		return "call failed: " + s.GetCause()
	case pb.CallStatus_STATE_DROPPED:
		return "call dropped: " + s.GetCause()
	default:
		return ""
	}
}

func inbandWords(e *pb.InbandEvent) string {
	switch e.GetKind() {
	case pb.InbandEvent_KIND_ATTEMPT_STARTED:
		if e.GetRobust() {
			return "MSD sent as tones through the call's audio (robust mode)"
		}
		return "MSD sent as tones through the call's audio (fast mode)"
	case pb.InbandEvent_KIND_LINK_ACK:
		return "link-layer ACK heard"
	case pb.InbandEvent_KIND_AL_ACK:
		return "MSD acknowledged by the operator (AL-ACK)"
	default:
		return ""
	}
}
