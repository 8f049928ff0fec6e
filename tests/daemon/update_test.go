package daemon_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"ivs/internal/lab/bench"
)

// writtenBytes counts all that the unit has written, to its ports and its log too.
func (r *rig) writtenBytes() float64 {
	counts, err := os.ReadFile(fmt.Sprintf("/proc/%d/io", r.unit.Process.Pid))
	r.must(err)
	n, err := strconv.ParseFloat(string(regexp.MustCompile(`wchar: (\d+)`).FindSubmatch(counts)[1]), 64)
	r.must(err)
	return n
}

// update takes a unit from the package to a confirmed image of at least so many bytes. It returns how much was written
// for each byte of that.
func update(t testing.TB, leastBytes int64) float64 {
	r := newRig(t, bench.Standard)
	program, image := r.Path("program"), r.Path("image")
	if out, err := exec.Command("go", "build", "-tags", "unit", "-ldflags", "-s -w", "-o", program, "ivs/cmd/ivs").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	info, err := os.Stat(program)
	r.must(err)
	size := max(info.Size(), leastBytes)
	r.must(os.Truncate(program, size))
	key := regexp.MustCompile(`[[:xdigit:]]{64}`).FindString(r.ivs("firmware", "keygen", "-o", r.Path("key")))
	r.ivs("firmware", "sign", "--key", r.Path("key"), "--version", "99.0.0", "-o", image, program)

	platform := r.startOperator("--assign-id", "1")
	r.configure(r.Config(platform.settings + fmt.Sprintf("[firmware]\npublic_keys = [%q]\n", key)))
	r.start()
	r.awaitStatus("logged-in", true)
	before := r.writtenBytes()
	fmt.Fprintln(platform.orders, "firmware", image)
	r.awaitStatus("update ready, waiting for the ignition to go off", true)
	r.must(r.Obey("ignition off"))
	r.awaitStatus("update installed", true)
	ratio := (r.writtenBytes() - before) / float64(size)
	r.must(r.unit.Wait())
	if journals, _ := filepath.Glob(r.Path("state/trace/journal*")); len(journals) != 1 || !strings.Contains(journals[0], "000001") {
		t.Errorf("the download has filled the journal: %v", journals)
	}
	var replayed struct{ Messages, Mismatches int }
	r.must(json.Unmarshal([]byte(r.ivs("trace", "replay", "--json", r.Path("state/trace/journal-000001.trace"))), &replayed))
	if replayed.Messages == 0 || replayed.Mismatches != 0 {
		t.Errorf("replayed %+v", replayed)
	}
	if _, isTest := t.(*testing.T); !isTest {
		return ratio
	}

	r.must(r.Obey("ignition on"))
	r.start()
	r.awaitStatus("99.0.0 from ", true)
	r.awaitStatus("logged-in", true)
	fmt.Fprintln(platform.orders, "read unit_sw_version\nread unit_imei")
	platform.await(`"parameter":"unit_sw_version","value":"99.0.0"`)
	platform.await(`"parameter":"unit_imei","value":"` + bench.IMEI)
	r.awaitStatus("update idle", true)
	return ratio
}

func TestAWholeUpdate(t *testing.T) { update(t, 0) }

func BenchmarkWrittenForAnImage(b *testing.B) {
	const imageBytes, target = 27_000_000, 1.2
	for b.Loop() {
		ratio := update(b, imageBytes)
		b.ReportMetric(ratio, "written/image")
		if ratio > target {
			b.Errorf("%.2f times the image is written; the target is %v", ratio, target)
		}
	}
}
