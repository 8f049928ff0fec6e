package health_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/health"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

// start gives a unit in ERA mode with a modem, after its first self-test.
func start(t *testing.T, intervalH uint32) *actortest.Kit {
	t.Helper()
	k := actortest.Start(health.New, &pb.Settings{SelftestIntervalH: intervalH})
	k.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_ERA})
	k.Send(actors.Modem, &pb.NetworkStatus{State: pb.NetworkStatus_STATE_SEARCHING})
	k.Send(actors.Panel, &pb.Vehicle{})
	actortest.One[*pb.RunChecks](t, k, actors.ChecksPort)
	k.Advance(time.Minute)
	return k
}

// expectFaults checks the failed results in the latest Health.
func expectFaults(t *testing.T, k *actortest.Kit, want string) {
	t.Helper()
	all := actortest.Take[*pb.Health](k, actors.MSD)
	if len(all) == 0 {
		t.Fatal("no Health")
	}
	var faults []string
	for _, r := range all[len(all)-1].GetResults() {
		if r.GetFailed() {
			faults = append(faults, fmt.Sprintf("%v %s", r.GetCheck(), r.GetDetail()))
		}
	}
	if got := strings.Join(faults, ", "); got != want {
		t.Fatalf("faults %q, want %q", got, want)
	}
}

func expectReport(t *testing.T, k *actortest.Kit, want string) {
	t.Helper()
	m := actortest.One[*pb.Enqueue](t, k, actors.Outbox).GetMessage()
	var (
		packet  egts.Packet
		command egts.CommandData
		report  egts.Report
	)
	if err := packet.Unmarshal(m.GetPacket()); err != nil {
		t.Fatal(err)
	}
	err := errors.Join(command.Unmarshal(packet.Records[0].Subrecords[0].Data), report.Unmarshal(command.Body))
	if err != nil || report.Code != 2 || !strings.HasPrefix(string(report.Data), want) || m.GetPriority() != 2 || len(m.GetPacket()) > 140 {
		t.Fatalf("%q in %v; %v", report.Data, m, err)
	}
}

func TestACheckFailsWhileAnySenderSaysSo(t *testing.T) {
	k := start(t, 0)
	k.Send(actors.Mode, &pb.CheckResult{Check: pb.Check_CHECK_MODEM, Failed: true, Detail: "a"})
	k.Send(actors.Modem, &pb.CheckResult{Check: pb.Check_CHECK_MODEM, Failed: true, Detail: "b"})
	k.Send(actors.ChecksPort, &pb.CheckResult{Check: pb.Check_CHECK_MIC, Failed: true, Detail: "c"})
	expectFaults(t, k, "CHECK_MIC c, CHECK_MODEM a; b")
	k.Restart()
	k.Send(actors.Mode, &pb.CheckResult{Check: pb.Check_CHECK_MODEM})
	expectFaults(t, k, "CHECK_MIC c, CHECK_MODEM b")
	k.Send(actors.Mode, &pb.CheckResult{Check: pb.Check_CHECK_MODEM})
	actortest.None[*pb.Health](t, k, actors.MSD)
	k.Send(actors.Supervisor, &pb.PeerRestarted{Address: string(actors.MSD)})
	expectFaults(t, k, "CHECK_MIC c, CHECK_MODEM b")
	k.Advance(time.Hour)
	actortest.None[*pb.Enqueue](t, k, actors.Outbox)
}

func TestAFloodOfPassesHidesNoFault(t *testing.T) {
	k := start(t, 0)
	for i := range 100 {
		k.Send(actors.Address(fmt.Sprint(i)), &pb.CheckResult{Check: pb.Check_CHECK_MIC, Failed: i == 50, Detail: "x" + strings.Repeat("я", 999)})
	}
	expectFaults(t, k, "CHECK_MIC x"+strings.Repeat("я", 99))
}

func TestBatteryAndModem(t *testing.T) {
	k := start(t, 0)
	k.Send(actors.Panel, &pb.Vehicle{Battery: pb.Battery_BATTERY_LOW})
	k.Send(actors.Modem, &pb.NetworkStatus{})
	k.Advance(29 * time.Second)
	k.Restart()
	expectFaults(t, k, "CHECK_BATTERY_VOLTAGE the backup battery is low")
	k.Send(actors.Panel, &pb.Vehicle{Battery: pb.Battery_BATTERY_ABSENT})
	k.Advance(time.Second)
	expectFaults(t, k, "CHECK_BATTERY the backup battery is not connected, CHECK_MODEM_INTERFACE the modem does not answer")
	k.Send(actors.Panel, &pb.Vehicle{Battery: pb.Battery_BATTERY_GOOD})
	k.Send(actors.Modem, &pb.NetworkStatus{State: pb.NetworkStatus_STATE_RADIO_OFF})
	expectFaults(t, k, "")
}

func TestASelfTestEndsWithoutTheBoard(t *testing.T) {
	k := start(t, 0)
	k.Send(actors.Guide, &pb.RunSelfTest{})
	k.Restart()
	k.Advance(2 * time.Second)
	actortest.One[*pb.SelfTestDone](t, k, actors.Guide)
}

func TestReportsArePeriodicAndWaitForTheIgnition(t *testing.T) {
	k := start(t, 2)
	actortest.None[*pb.Enqueue](t, k, actors.Outbox)
	k.Advance(2 * time.Hour)
	expectReport(t, k, "OK")
	for i := range 9 { // It comes and goes, and is told once.
		k.Send(actors.Crash, &pb.CheckResult{Check: pb.Check_CHECK_CRASH_SENSOR, Failed: i%2 == 0})
		k.Advance(time.Minute)
	}
	expectReport(t, k, "FAIL 11")
	k.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true})
	if len(k.Timers()) > 0 {
		t.Errorf("timers %v", k.Timers())
	}
	k.Advance(24 * time.Hour)
	k.Send(actors.Panel, &pb.Vehicle{})
	k.Advance(time.Hour)
	expectReport(t, k, "FAIL 11")
}

func TestAReportWaitsForTheEndOfACallAndFitsAnSMS(t *testing.T) {
	k := start(t, 1)
	k.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_EMERGENCY_CALL})
	for check := range pb.Check_name {
		k.Send(actors.ChecksPort, &pb.CheckResult{Check: pb.Check(check), Failed: true})
	}
	k.Advance(2 * time.Hour)
	actortest.None[*pb.Enqueue](t, k, actors.Outbox)
	k.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_ERA})
	k.Advance(time.Minute)
	expectReport(t, k, "FAIL 1 2 3")
}
