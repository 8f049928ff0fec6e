package tracegen_test

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/actors/unit"
	"ivs/internal/inspect/snapshot"
	"ivs/internal/inspect/tracegen"
	"ivs/internal/lab/bench"
	"ivs/internal/testkit/vectors"
	pb "ivs/proto/ivspb"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func specOf(address actors.Address) actors.Spec {
	all := unit.Actors()
	return all[slices.IndexFunc(all, func(s actors.Spec) bool { return s.Address == address })]
}

// record traces a crash and its call: all of it, and from the crash on with a snapshot of call.
func record(t *testing.T, edit func(*pb.ActorSnapshot)) (whole, late []byte, crashNumber uint64) {
	var wholeFile, lateFile bytes.Buffer
	w, s, all := bench.NewWorld(1), unit.DefaultSettings(), trace.NewWriter(&wholeFile)
	s.Calls, s.Vin, w.Operator.TalkTime = pb.Calls_CALLS_LIVE, "EXAMPLE0000000001", time.Second
	tail, crashed := trace.NewWriter(&lateFile), false
	err := w.PowerOn(&bench.Disk{}, actors.Options{
		Settings: s, BootID: 1,
		Trace: func(e actors.Event) {
			all.Record(e)
			if crashed {
				tail.Record(e)
			} else {
				crashNumber = e.Number
			}
		},
		Inspect: func(at time.Duration, owner actors.Address, a actors.Actor) {
			if crashed && owner == actors.Call {
				taken := must(snapshot.Take(owner, a))
				edit(taken)
				tail.Record(actors.Event{At: at, To: actors.Log, Message: taken})
			}
		},
	})
	w.Sim.Run(5 * time.Second)
	crashed = true
	w.Vehicle.Hit(15, 0)
	w.Sim.Run(20 * time.Second)
	if err != nil || all.Flush() != nil || tail.Flush() != nil {
		t.Fatal("no trace", err)
	}
	return wholeFile.Bytes(), lateFile.Bytes(), crashNumber
}

func open(file []byte) *trace.Reader { return must(trace.NewReader(bytes.NewReader(file))) }

// The tests are laid over a folder that does not exist, so the tree stays as it is.
func TestGeneratedTestsCompileRunAndCanFail(t *testing.T) {
	whole, late, crash := record(t, func(*pb.ActorSnapshot) {})
	root, dir, overlay := vectors.ModuleRoot(t), t.TempDir(), map[string]string{}
	add := func(name string, file []byte, stretch tracegen.Stretch, edits ...string) {
		source := string(must(tracegen.Generate(open(file), stretch)))
		_, source, _ = strings.Cut(source, "\n")
		source = "package generated\n" + strings.NewReplacer(append(edits, "func TestTrace", "func Test"+name, "setUpTrace", "setUp"+name)...).Replace(source)
		path := filepath.Join(dir, name+"_test.go")
		if err := os.WriteFile(path, []byte(source), 0o600); err != nil {
			t.Fatal(err)
		}
		overlay[filepath.Join(root, "internal", "generated", name+"_test.go")] = path
	}
	for _, address := range []actors.Address{actors.Call, actors.Modem, actors.MSD, actors.Outbox, actors.Crash} {
		add("Whole"+string(address), whole, tracegen.Stretch{Actor: specOf(address), From: crash, To: crash + 400})
	}
	add("Snapshot", late, tracegen.Stretch{Actor: specOf(actors.Call)})
	add("Wrong", whole, tracegen.Stretch{Actor: specOf(actors.Call)}, `To("modem"`, `To("panel"`)
	overlayPath, binary := filepath.Join(dir, "overlay.json"), filepath.Join(dir, "generated.test")
	if err := os.WriteFile(overlayPath, must(json.Marshal(map[string]map[string]string{"Replace": overlay})), 0o600); err != nil {
		t.Fatal(err)
	}
	build := exec.Command("go", "test", "-c", "-vet=off", "-overlay", overlayPath, "-o", binary, "ivs/internal/generated")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	out, _ := exec.Command(binary, "-test.v").CombinedOutput()
	if text := string(out); strings.Count(text, "--- PASS") != len(overlay)-1 || !strings.Contains(text, "--- FAIL: TestWrong") {
		t.Error(text)
	}
}

func TestAStretchWithoutAKnownStateIsRefused(t *testing.T) {
	_, late, crash := record(t, func(*pb.ActorSnapshot) {})
	for from, want := range map[uint64]string{0: "no message in that stretch", crash: "the state of modem is unknown at message"} {
		if _, err := tracegen.Generate(open(late), tracegen.Stretch{Actor: specOf(actors.Modem), From: from}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("from %d: %v", from, err)
		}
	}
}

func TestASnapshotFromAnotherBuildIsSkippedWithANote(t *testing.T) {
	_, late, _ := record(t, func(s *pb.ActorSnapshot) { s.Layout++ })
	result := must(trace.Replay(open(late), []actors.Spec{specOf(actors.Call)}))
	if c := result.Actors[0]; result.Mismatches > 0 || c.Replayed > 0 || c.Skipped == 0 || c.Gap != snapshot.ErrOtherBuild.Error() {
		t.Errorf("%+v", result)
	}
}

// impatient is the real call actor with one rule changed: it waits half as long for the operator to ask for the MSD.
type impatient struct{ actors.Actor }

func (a impatient) Receive(ctx *actors.Context, msg actors.Message) {
	for _, out := range actors.Step(a.Actor, ctx.Now(), ctx.From(), msg) {
		if timer, ok := out.Message.(*pb.StartTimer); ok && timer.GetName() == "SEND_MSG_PERIOD" {
			timer = proto.CloneOf(timer)
			timer.AfterNs /= 2
			out.Message = timer
		}
		ctx.Send(out.To, out.Message)
	}
}

func TestReplayCatchesAChangedRule(t *testing.T) {
	whole, _, _ := record(t, func(*pb.ActorSnapshot) {})
	spec := specOf(actors.Call)
	if result := must(trace.Replay(open(whole), []actors.Spec{spec})); result.Mismatches > 0 || result.Messages == 0 {
		t.Fatalf("unchanged: %+v", result)
	}
	changed := actors.Spec{Address: spec.Address, New: func() actors.Actor { return impatient{spec.New()} }}
	result := must(trace.Replay(open(whole), []actors.Spec{changed}))
	if result.Mismatches == 0 || !strings.Contains(result.First, `call sent StartTimer{name:"SEND_MSG_PERIOD"`) {
		t.Errorf("%+v", result)
	}
}
