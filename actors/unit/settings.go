package unit

import (
	"errors"
	"fmt"
	"time"

	"ivs/actors/crash"
	"ivs/internal/codecs/at"
	"ivs/internal/codecs/msd"
	pb "ivs/proto/ivspb"
)

// DefaultSettings returns the standard's defaults. Calls and the VIN have none, and must be set.
func DefaultSettings() *pb.Settings {
	return &pb.Settings{
		VehicleType:               1,
		MsdVersion:                2,
		EcallSmsFallbackNumber:    "112",
		Asi15Threshold:            0.7,
		RolloverAngleDeg:          60,
		RolloverHoldMs:            1000,
		EcallDialDurationMin:      5,
		EcallAutoDialAttempts:     10,
		EcallManualDialAttempts:   10,
		CcftMin:                   60,
		EcallSendMsgPeriodMs:      5000,
		EcallAlAckPeriodMs:        5000,
		MsdMaxTransmissionTimeS:   20,
		IntMemTransmitIntervalMin: 60,
		IntMemTransmitAttempts:    10,
		OutboxCapacity:            100,
		GnssNotBefore:             "2026-01-01",
		EcallOn:                   true, CrashSignalInternal: true, SosButtonTimeMs: 200, EcallManualCanCancel: true,
		IgnitionOffFollowUpTime2Min: 240, CallAutoAnswerTimeMin: 20, NadDeregistrationTimeMin: 120,
		EraToEmergencyCallAutoTransition: 20, EraToEmergencyCallManualTransition: 30, EraToEmergencyCallTransitionPeriodMin: 60,
		TestModeEndDistanceM: 300, GarageModeEndDistanceM: 300, TestRegistrationPeriodMin: 5, PostTestRegistrationTimeS: 120,
		TestModeWatchdogMin: 10, Language: "ru", AutomaticRegistration: true,
	}
}

// CheckSettings names every setting that the unit cannot run with.
func CheckSettings(s *pb.Settings) error {
	var all []error
	check := func(name string, err error) {
		if err != nil {
			all = append(all, fmt.Errorf("%s: %w", name, err))
		}
	}
	if s.GetCalls() != pb.Calls_CALLS_LIVE && s.GetCalls() != pb.Calls_CALLS_TEST {
		check("calls", errors.New("must be live or test; it has no default"))
	}
	if s.GetCalls() == pb.Calls_CALLS_TEST || s.GetEcallTestNumber() != "" {
		check("ecall_test_number", at.CheckNumber(s.GetEcallTestNumber()))
	}
	check("ecall_sms_fallback_number", at.CheckNumber(s.GetEcallSmsFallbackNumber()))
	_, err := msd.ParseVIN(s.GetVin())
	check("vin", err)
	check("crash detector", crash.ConfigOf(s).Validate())
	if date := s.GetGnssNotBefore(); date != "" {
		_, err := time.Parse(time.DateOnly, date)
		check("gnss_not_before", err)
	}
	for _, r := range []struct {
		name             string
		value, low, high uint32
	}{
		{"vehicle_type", s.GetVehicleType(), 1, 13},
		{"vehicle_propulsion_storage_type", s.GetVehiclePropulsionStorageType(), 0, 127},
		{"msd_version", s.GetMsdVersion(), 1, 3},
		{"ecall_dial_duration_min", s.GetEcallDialDurationMin(), 1, 65535},
		{"ecall_auto_dial_attempts", s.GetEcallAutoDialAttempts(), 1, 65535},
		{"ecall_manual_dial_attempts", s.GetEcallManualDialAttempts(), 1, 65535},
		{"ccft_min", s.GetCcftMin(), 1, 65535},
		{"ecall_send_msg_period_ms", s.GetEcallSendMsgPeriodMs(), 1, 65535},
		{"ecall_al_ack_period_ms", s.GetEcallAlAckPeriodMs(), 1, 65535},
		{"msd_max_transmission_time_s", s.GetMsdMaxTransmissionTimeS(), 1, 65535},
		{"int_mem_transmit_interval_min", s.GetIntMemTransmitIntervalMin(), 1, 65535},
		{"outbox_capacity", s.GetOutboxCapacity(), 100, 1000}, // 8.9.2
	} {
		if r.value < r.low || r.value > r.high {
			check(r.name, fmt.Errorf("%d is outside %d to %d", r.value, r.low, r.high))
		}
	}
	return errors.Join(all...)
}
