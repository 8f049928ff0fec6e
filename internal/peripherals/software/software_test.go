package software

import (
	"crypto/ed25519"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/drivertest"
	"ivs/internal/peripherals/firmware"
	pb "ivs/proto/ivspb"
)

const dirVariable = "SOFTWARE_TEST_DIR"

var (
	key   = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	table = fmt.Sprintf("[firmware]\npublic_keys = [\"%x\"]\n", []byte(key[ed25519.SeedSize:]))
)

// TestMain lets this binary be a unit: package 1.0.0, or an image. It confirms itself and prints its version.
func TestMain(m *testing.M) {
	dir := os.Getenv(dirVariable)
	if dir == "" {
		os.Exit(m.Run())
	}
	d := New()
	if _, err := drivertest.Load(d, table); err != nil {
		panic(err)
	}
	d.UseStateDir(dir)
	d.Launch("1.0.0", func(err error) { fmt.Println(err) })
	fmt.Println("runs", d.slots.RunningVersion, d.slots.Confirm(), d.slots.Check())
}

func sign(t *testing.T, program []byte, major uint16) []byte {
	t.Helper()
	image, err := firmware.Sign(program, firmware.Version{major}, runtime.GOARCH, key)
	if err != nil {
		t.Fatal(err)
	}
	return image
}

func TestRealProgramsAreStartedAndRolledBack(t *testing.T) {
	dir, d := t.TempDir(), New()
	drivertest.MustLoad(t, d, table)
	d.UseStateDir(dir)
	self, err := os.ReadFile(os.Args[0])
	if err != nil {
		t.Fatal(err)
	}
	install := func(program []byte, major uint16) {
		if err := d.slots.Install(sign(t, program, major), nil); err != nil {
			t.Fatal(err)
		}
	}
	start := func(want string) {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), os.Args[0])
		cmd.Env = append(os.Environ(), dirVariable+"="+dir)
		if out, err := cmd.CombinedOutput(); !strings.Contains(string(out), want) {
			t.Fatalf("got %q, %v; want %q", out, err, want)
		}
	}
	start("runs 1.0.0 <nil> <nil>")
	install(self, 2)
	start("runs 2.0.0 <nil> <nil>")

	d.slots.Running = firmware.SlotA
	install([]byte("#!/bin/sh\necho dies; exit 1\n"), 3)
	for range 3 {
		start("dies")
	}
	start("runs 2.0.0 <nil> <nil>")
	install([]byte("no program"), 4)
	start("runs 2.0.0 <nil> <nil>")
	drivertest.Finds(t, d.Doctor(t.Context(), nil), peripherals.Good, "2.0.0 in slot-a")

	if err := os.Truncate(d.dir.Path("slot-a"), 1000); err != nil {
		t.Fatal(err)
	}
	start("runs 1.0.0 <nil> 2.0.0 in slot-a is not what runs")
	drivertest.Finds(t, d.Doctor(t.Context(), nil), peripherals.Doubt, "cut short")
}

func TestThePort(t *testing.T) {
	d := New()
	d.UseStateDir(t.TempDir())
	rig := drivertest.Start(t, d, table)
	rig.Expect(actors.Update, &pb.FirmwareStatus{Version: "0.0.0"})
	image := sign(t, []byte("program"), 2)
	for _, r := range []*pb.FirmwareRequest{
		{Step: pb.FirmwareRequest_STEP_PART, Part: 2, Data: image[9:]},
		{Step: pb.FirmwareRequest_STEP_PART, Part: 1, Data: image[:9]},
		{Id: 1, Step: pb.FirmwareRequest_STEP_CHECK, Part: 2, Checksum: uint32(egts.CRC16(image))},
		{Id: 2, Step: pb.FirmwareRequest_STEP_INSTALL},
	} {
		d.Receive(actors.Update, actors.FirmwarePort, r)
	}
	rig.Expect(actors.Update, &pb.FirmwareAnswer{Id: 1})
	rig.Expect(actors.Update, &pb.FirmwareAnswer{Id: 2})
	if err := os.WriteFile(d.dir.Path("slots.json"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	d.Receive(actors.Health, actors.ChecksPort, &pb.RunChecks{})
	rig.Fault(pb.Check_CHECK_FIRMWARE_IMAGE, "slots.json is damaged")
}

func TestKeysAreChecked(t *testing.T) {
	drivertest.Refuses(t, New(), "[firmware]\npublic_keys = [\"abcd\"]", "entry 1: a public key is 64 hex digits")
	drivertest.Refuses(t, New(), "[firmware]\npublic_keys = [\""+strings.Repeat("0", 64)+"\"]", "placeholder")
	if New().Enabled() {
		t.Error("enabled with no key")
	}
}
