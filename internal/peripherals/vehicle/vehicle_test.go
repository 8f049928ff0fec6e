package vehicle

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"ivs/actors"
	"ivs/internal/peripherals/drivertest"
	pb "ivs/proto/ivspb"
)

const socketVariable = "VEHICLE_TEST_SOCKET"

// TestMain lets this binary be a client that prints its first line.
func TestMain(m *testing.M) {
	if path := os.Getenv(socketVariable); path != "" {
		conn, err := net.Dial("unix", path)
		if err != nil {
			panic(err)
		}
		line, _ := bufio.NewReader(conn).ReadString('\n')
		fmt.Print(line)
		return
	}
	m.Run()
}

func serving(t *testing.T, keys string) (*Driver, *drivertest.Rig) {
	dir, err := os.MkdirTemp("", "ivs") //nolint:usetesting // The test's name is too long for a socket's path.
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	d := New()
	d.Observe(actors.Event{To: actors.ModeRoute[0], Message: &pb.ModeChanged{Mode: pb.Mode_MODE_ERA}})
	r := drivertest.Start(t, d, fmt.Sprintf("[vehicle]\nsocket = %q\n%s", filepath.Join(dir, "s"), keys))
	r.Fault(pb.Check_CHECK_OTHER_NOT_CRITICAL, "")
	return d, r
}

type client struct {
	*net.UnixConn
	lines *bufio.Reader
	t     *testing.T
}

func connect(t *testing.T, d *Driver) client {
	conn, err := net.Dial("unix", d.path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	return client{conn.(*net.UnixConn), bufio.NewReader(conn), t}
}

func (c client) want(text string) {
	c.t.Helper()
	if line, err := c.lines.ReadString('\n'); !strings.Contains(line, text) {
		c.t.Fatalf("got %q, %v; want %q", line, err, text)
	}
}

func (c client) ask(request, want string) {
	c.t.Helper()
	fmt.Fprintln(c, request)
	c.want(want)
}

func inPhase(d *Driver, phase pb.CallPhase) {
	d.Observe(actors.Event{To: actors.ProgressRoute[0], Message: &pb.CallProgress{Phase: phase}})
}

// The sample has each kind of line in version 1: "<" is from the unit.
func TestVersion1(t *testing.T) {
	d, r := serving(t, `allow = ["sos", "cancel", "dtmf", "volume"]`)
	sample, err := os.ReadFile("testdata/version-1.txt")
	if err != nil {
		t.Fatal(err)
	}
	c := connect(t, d)
	for line := range strings.Lines(string(sample)) {
		if strings.Contains(line, `"call":"voice"`) {
			inPhase(d, pb.CallPhase_CALL_PHASE_VOICE)
		}
		if line[0] == '<' {
			c.want(line[2:])
		} else {
			fmt.Fprint(c, line[2:])
		}
	}
	r.Expect(actors.Mode, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS})
	r.Expect(actors.Mode, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS, Long: true})
	r.Expect(actors.Mode, &pb.ButtonPressed{Button: pb.Button_BUTTON_SERVICE, OnlyCancels: true})
	r.Expect(actors.Call, &pb.SendDtmf{Digit: "#"})
	r.Expect(actors.Settings, &pb.SettingsRequest{Action: pb.SettingsRequest_ACTION_SET, Values: []*pb.SettingValue{{Name: "unit_spk_level", Text: "8"}}})
}

func TestBadRequestsReachNoActor(t *testing.T) {
	d, r := serving(t, `allow = ["dtmf", "volume"]`)
	inPhase(d, pb.CallPhase_CALL_PHASE_VOICE)
	c := connect(t, d)
	c.want(`"mode":"era"`)
	for request, want := range map[string]string{
		`sos`: "bad request", `{"do":"sos"}`: "not in vehicle.allow", `{"do":"fly"}`: "is not one of", `{"do":"dtmf","version":2}`: "version 2",
		`{"do":"dtmf","digit":"1\rATH"}`: "digit", `{"do":"dtmf"}`: "digit", `{"do":"volume"}`: "level", `{"do":"volume","level":11}`: "level",
		`{"do":"volume","level":1}{}`: "one object", `{"do":"volume","loud":1}`: "unknown field",
	} {
		c.ask(request, want)
	}
	c.ask(strings.Repeat(" ", maxRequestBytes), "dropped")
	r.Quiet(100 * time.Millisecond)
}

func TestAClientThatFloodsOrStallsIsDropped(t *testing.T) {
	d, _ := serving(t, "")
	flooding, stalled, quiet := connect(t, d), connect(t, d), connect(t, d)
	fmt.Fprint(flooding, strings.Repeat("{}\n", 1000))
	if got, _ := io.ReadAll(flooding); !strings.Contains(string(got), "dropped: too many") || strings.Count(string(got), "\n") > 500 {
		t.Errorf("the flood got %s", got)
	}
	stalled.want("era")
	quiet.want("era")
	_ = quiet.CloseWrite() // It still listens.
	const changes = 5000
	for i := range changes {
		inPhase(d, pb.CallPhase(1+i%2))
		quiet.want([]string{"preparing", "dialling"}[i%2])
	}
	if got, err := io.ReadAll(stalled); errors.Is(err, os.ErrDeadlineExceeded) || strings.Count(string(got), "\n") >= changes {
		t.Errorf("the stalled client is still served: %v", err)
	}
}

func TestAClientThatLeavesFreesItsPlace(t *testing.T) {
	d, r := serving(t, "")
	var clients []client
	for i := range maxClients {
		clients = append(clients, connect(t, d))
		clients[i].want("era")
	}
	connect(t, d).want("already serving")
	_ = clients[0].Close()
	r.Await("a place", func() bool {
		line, _ := connect(t, d).lines.ReadString('\n')
		return strings.Contains(line, "era")
	})
}

func TestOnlyTheGroupIsServed(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can start a client as another user")
	}
	d, _ := serving(t, `group = "4242"`)
	self, err := os.ReadFile(os.Args[0])
	copied := filepath.Join(filepath.Dir(d.path), "client")
	if err := errors.Join(err, os.Chmod(filepath.Dir(d.path), 0o711), os.WriteFile(copied, self, 0o755)); err != nil {
		t.Fatal(err)
	}
	for who, want := range map[*syscall.Credential]string{
		{Uid: 4000, Gid: 4242}: "era", {Uid: 4000, Gid: 4000, Groups: []uint32{7, 4242}}: "era",
		{Uid: 4242, Gid: 4000, Groups: []uint32{7}}: "only the members",
	} {
		cmd := exec.CommandContext(t.Context(), copied)
		cmd.Env, cmd.SysProcAttr = []string{socketVariable + "=" + d.path}, &syscall.SysProcAttr{Credential: who}
		if out, err := cmd.CombinedOutput(); !strings.Contains(string(out), want) {
			t.Errorf("%+v: %s, %v", who, out, err)
		}
	}
}

func TestMistakesInTheTable(t *testing.T) {
	drivertest.Refuses(t, New(), "[vehicle]\nallow = [\"sos\"]", "socket")
	drivertest.Refuses(t, New(), "[vehicle]\nsocket = \"s\"\nallow = [\"sso\"]", "is not one of")
}
