package performance_test

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"ivs/actors/gnss"
	"ivs/internal/codecs/nmea"
	"ivs/internal/testkit/vectors"
)

// gpsdecodeCPU returns the user and system time that gpsdecode takes over a file. A nil out discards its output.
func gpsdecodeCPU(t *testing.T, path string, out io.Writer, args ...string) time.Duration {
	t.Helper()
	in, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = in.Close() }()
	cmd := exec.CommandContext(t.Context(), vectors.Tool(t, "gpsdecode"), args...)
	cmd.Stdin, cmd.Stdout = in, out
	if err := cmd.Run(); err != nil {
		t.Fatalf("gpsdecode < %s: %v", path, err)
	}
	// A decoder that gave up early would look fast.
	if rest, err := io.ReadAll(in); err != nil || len(rest) > 0 {
		t.Fatalf("gpsdecode left %d bytes of %s unread: %v", len(rest), path, err)
	}
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
}

// trackerCPU returns the time that it takes to read a file and feed it to a tracker, epoch by epoch.
func trackerCPU(t *testing.T, path string, epochs []nmea.TimedChunk) time.Duration {
	t.Helper()
	return cpuSpent(t, func() {
		log, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		tracker := gnss.NewTracker(gnss.Config{})
		for _, e := range epochs {
			tracker.Feed(e.Offset, log[:len(e.Data)])
			log = log[len(e.Data):]
		}
		if tracker.Stats().Sentences == 0 {
			t.Fatalf("the tracker read no sentence of %s", path)
		}
	})
}

func TestNMEAAgainstGpsdecode(t *testing.T) {
	figures(t)
	const repeatedBytes = 500_000
	recorded := map[string][]byte{}
	for _, v := range vectors.Lines[struct{ File string }](t, "nmea/index.jsonl") {
		once := vectors.Read(t, "nmea/"+v.File)
		recorded[v.File] = bytes.Repeat(once, repeatedBytes/len(once)+1)
	}
	compareNMEA(t, "recorded logs", recorded)

	// The tracker's hardest case: an hour northward at 10 Hz, with no sentence that it can pass over.
	var drive []byte
	e := nmea.Epoch{
		Time: time.Date(2026, 5, 9, 12, 0, 0, 0, time.UTC), Valid: true,
		LatitudeDeg: 55.5, LongitudeDeg: 37.25, SpeedMps: 20, HDOP: 0.9, Satellites: 12,
	}
	const metresPerDegree = 111_320
	for range 36_000 {
		drive = nmea.AppendRMC(nmea.AppendGGA(drive, e), e)
		e.Time = e.Time.Add(time.Second / 10)
		e.LatitudeDeg += e.SpeedMps / 10 / metresPerDegree
	}
	compareNMEA(t, "a drive of GGA and RMC", map[string][]byte{"drive.nmea": drive})
}

func compareNMEA(t *testing.T, name string, logs map[string][]byte) {
	t.Helper()
	var ours, quiet, withJSON time.Duration
	var megabytes float64
	dir := t.TempDir()
	for file, log := range logs {
		path := filepath.Join(dir, file)
		if err := os.WriteFile(path, log, 0o600); err != nil {
			t.Fatal(err)
		}
		// With -c gpsdecode writes nothing but ships' AIS reports, which the tracker does not decode.
		var ais bytes.Buffer
		gpsdecodeCPU(t, path, &ais, "-c")
		if ais.Len() > 0 {
			t.Logf("       %s is left out: it holds AIS", file)
			continue
		}
		epochs := nmea.SplitEpochs(log)
		var our, their, startUp []time.Duration
		for range codecTurns {
			our = append(our, trackerCPU(t, path, epochs))
			their = append(their, gpsdecodeCPU(t, path, nil, "-c"))
			startUp = append(startUp, gpsdecodeCPU(t, os.DevNull, nil))
		}
		ours += medianTurn(our)
		quiet += medianTurn(their) - medianTurn(startUp)
		withJSON += gpsdecodeCPU(t, path, nil) - medianTurn(startUp)
		megabytes += float64(len(log)) / 1e6
	}
	for i, theirs := range []time.Duration{quiet, withJSON} {
		report(t, "NMEA, "+name+", against gpsdecode "+[]string{"with no output", "writing JSON"}[i],
			fmt.Sprintf("%.0f MB/s against %.1f MB/s over %.1f MB, %.1f times faster",
				megabytes/ours.Seconds(), megabytes/theirs.Seconds(), megabytes, theirs.Seconds()/ours.Seconds()),
			"2 times", theirs >= 2*ours)
	}
}
