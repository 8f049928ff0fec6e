//go:build !unit

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/internal/daemon"
	"ivs/internal/lab/bench"
	"ivs/internal/lab/operator/serve"
)

const sharedSettings = "calls = \"live\"\nserver_address = \"platform.example:7000\"\nserver_trusted = true\nserver_stay_connected = true\n"

// lineUnit writes the shared configuration of a unit with a folder of its own.
func lineUnit(t *testing.T, daemonKeys string) (path string, load func() (*daemon.Config, error)) {
	dir := t.TempDir()
	path = filepath.Join(dir, "ivs.toml")
	text := fmt.Appendf(nil, "%s[daemon]\nstate_dir = %q\ncontrol_socket = \"\"\n%s", sharedSettings, dir, daemonKeys)
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	return path, func() (*daemon.Config, error) { return daemon.Load(path, text) }
}

// Each tenth unit has no identifier in the table, and gets one from a platform that is then restarted.
func TestFiveHundredUnitsFromTheTableToTheLogin(t *testing.T) {
	t.Parallel()
	const units = 500
	table, idsFile := "Line 1;;\r\nVIN;Serial number;Unit ID\r\n", filepath.Join(t.TempDir(), "ids.csv")
	for n := 1; n <= units; n++ {
		table += fmt.Sprintf("EXAMPLE%010d;S-%d;%s\r\n", n, n, strings.Repeat(fmt.Sprint(1000+n), min(n%10, 1)))
	}
	logIn := func(n int, c *daemon.Config, ids *serve.IDs) uint64 {
		w := bench.NewWorld(uint64(n))
		defer w.StopUnit()
		w.Modem.IMEI, w.Server.Config.AssignID = fmt.Sprintf("00101%010d", n), ids.Assign
		if err := w.PowerOn(new(bench.Disk), actors.Options{Settings: c.Settings, BootID: 1}); err != nil {
			t.Fatal(err)
		}
		for w.Server.Session() == nil || !w.Server.Session().LoggedIn() {
			if w.Sim.Run(time.Second); w.Sim.Now() > 5*time.Minute {
				t.Fatalf("unit %d has not logged in", n)
			}
		}
		return w.Server.Session().UnitID()
	}
	platform := func() *serve.IDs {
		ids := serve.IDsFrom(9001)
		if err := ids.Remember(idsFile); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = ids.Close() })
		return ids
	}
	ids, configs := platform(), map[int]*daemon.Config{}
	want := func(n int) uint64 {
		return map[bool]uint64{false: uint64(1000 + n), true: uint64(9000 + n/10)}[n%10 == 0]
	}
	for n := 1; n <= units; n++ {
		path, load := lineUnit(t, "")
		jsonOf[provisionJSON](t, ivs(table, "provision", "--json", "--config", path, "--csv", "-", "--row", fmt.Sprint(n+2)))
		c := orPanic(load())
		configs[n] = c
		if id := logIn(n, c, ids); id != want(n) || c.Settings.GetVin() != fmt.Sprintf("EXAMPLE%010d", n) || c.Settings.GetUnitSerialNumber() != fmt.Sprint("S-", n) {
			t.Fatalf("unit %d is %s, and logged in as %d", n, c.Settings.GetVin(), id)
		}
	}
	ids = platform()
	for n := units; n > 0; n -= 10 { // with empty stores, and in another order
		if id := logIn(n, configs[n], ids); id != want(n) {
			t.Errorf("unit %d was %d, and is now %d", n, want(n), id)
		}
	}
}

func TestProvisioningWritesAllOrNothing(t *testing.T) {
	const table = "vin,serial,sim_pin\nEXAMPLE0000000001,A,9876\nEXAMPLE0000000002,B,\n"
	path, load := lineUnit(t, "")
	provision := func(stdin string, args ...string) result {
		return ivs(stdin, append([]string{"provision", "--json", "--config", path}, args...)...)
	}
	wantFailure(t, provision(table+"EXAMPLE0000000002,C,\n", "--csv", "-", "--serial", "A"), exitFailed, "row 4", "already in row 3")
	wantFailure(t, provision(table, "--csv", "-"), exitBadUsage, "choose one")
	wantFailure(t, provision(table, "--csv", "-", "--row", "2", "--serial", "B"), exitFailed, "no unit agrees")
	wantFailure(t, provision("", "--vin", "EXAMPLE000000000"), exitFailed, "17")
	wantFailure(t, provision("", "--vin", "EXAMPLE0000000001", "--set", "calls=test"), exitFailed, "belongs in the configuration")
	wantFailure(t, provision("", "--serial", "A"), exitFailed, "vin")
	if _, err := load(); err == nil {
		t.Fatal("an identity has been written")
	}
	if got := jsonOf[provisionJSON](t, provision(table, "--csv", "-", "--serial", "A")); got.Settings["sim_pin"] != "(secret)" || got.Running {
		t.Errorf("printed %v", got)
	}
	jsonOf[provisionJSON](t, provision("", "--unit-id", "7"))
	if s := orPanic(load()).Settings; s.GetVin() != "EXAMPLE0000000001" || s.GetSimPin() != "9876" || s.GetUnitId() != 7 {
		t.Errorf("the unit has %v", s)
	}
	jsonOf[provisionJSON](t, provision(table, "--csv", "-", "--row", "3"))
	if s := orPanic(load()).Settings; s.GetVin() != "EXAMPLE0000000002" || s.GetSimPin() != "" {
		t.Errorf("the unit has %v", s)
	}
}

func TestALostIdentityStopsNoUnit(t *testing.T) {
	_, named := lineUnit(t, fmt.Sprintf("identity_file = %q\n", filepath.Join(t.TempDir(), "absent")))
	path, damaged := lineUnit(t, "")
	if err := os.WriteFile(filepath.Join(filepath.Dir(path), "identity"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, load := range []func() (*daemon.Config, error){named, damaged} {
		if c, err := load(); err != nil || strings.Trim(c.Settings.GetVin(), "0") != "" {
			t.Errorf("got %v, %v", c, err)
		}
	}
}
