package scenario

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

func parsed(t *testing.T, body string) *Scenario {
	t.Helper()
	s, err := Parse("f.txt", []byte(header+body))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestVersion1StillPasses(t *testing.T) {
	all, err := Load(os.DirFS("testdata"), "testdata")
	if err != nil {
		t.Fatal(err)
	}
	if r := all[0].Run(Options{}); !r.Passed() {
		t.Error(r.Explain())
	}
}

func TestWhatIsFalseFails(t *testing.T) {
	for body, actual := range map[string]string{
		"expect mode test":                                  "mode era",
		"expect not mode era":                               "mode era",
		"expect mode era, dials 1.. within 3s":              "dials 0, when 3s had passed",
		"expect indicator lamp-test for 1min":               "indicator ready, after only 5s",
		"expect msd id 0":                                   "msd id none",
		"expect msd automatic no":                           "msd automatic none",
		"expect msd distance 0..":                           "msd distance none",
		"expect dials none":                                 "dials 0",
		"expect call dtmf 0":                                "call dtmf none",
		"wait 2s\nexpect elapsed ..1s":                      "elapsed 2s",
		"wait 9s\nexpect shown ready lamp-test lamp-test":   "lamp-test ready",
		"press sos\nexpect said none":                       "said connecting",
		"press sos\nmark\nexpect said connecting":           "said none",
		"wait 2s\nat 1s expect mode era":                    "the time is already 2s",
		"restore power\nexpect mode era":                    "already running",
		"cut power\nrequest mode test\nexpect mode off":     "not running",
		"tester answers\nexpect mode era":                   "no question about the speaker",
		"retrofit: stop\nfactory: stop\nexpect voice yes":   "voice no",
		"cut power\ndisk stalls 1s\nexpect stored msds 0":   "not running",
		"given disk fails\npress sos\nexpect stored msds 1": "stored msds 0",
	} {
		r := parsed(t, body).Run(Options{})
		if len(r.Failures) != len(Installations) || !strings.Contains(r.Failures[0].Actual, actual) {
			t.Errorf("%q: want a failure with %q in each installation, got:\n%s", body, actual, r.Explain())
		}
	}
}

func TestAFailureShowsTheMessagesRoundIt(t *testing.T) {
	s := parsed(t, "clauses 7.2.1\ninstallations factory\nwait 9s\npress sos\nexpect line connected")
	failed := s.Run(Options{Seed: 7})
	before, after, _ := strings.Cut(failed.Explain(), "*** the failure ***")
	for _, want := range []string{"f.txt:7: factory unit, at 9.600 s", "expected: line connected", "actual:   line dialling", "AT+CECALL"} {
		if !strings.Contains(before, want) {
			t.Errorf("no %q in:\n%s", want, before)
		}
	}
	if strings.Count(after, "\n") != linesAfter+1 || s.Run(Options{Seed: 7}).Explain() != failed.Explain() {
		t.Errorf("the run is not repeatable, or lacks what came after:%s", after)
	}

	results := []Result{failed, parsed(t, "clauses 7.2.2 16062:T1\nexpect mode era").Run(Options{})}
	if sum := Summarise(results); sum.Passed != 1 || sum.Failed != 1 || !slices.Equal(sum.Clauses, []string{"7.2.2"}) || len(sum.Others) != 1 {
		t.Errorf("%+v", sum)
	}
	if page := Conformance(results); !strings.Contains(page, "no usable battery | not done |") || !strings.Contains(page, "ends Off | shown with a setting |") {
		t.Error("the page does not follow the results")
	}
	var out bytes.Buffer
	var got junitSuites
	if err := errors.Join(WriteJUnit(&out, results), xml.Unmarshal(out.Bytes(), &got)); err != nil {
		t.Fatal(err)
	}
	if suite := got.Suite; suite.Tests != 2 || suite.Failures != 1 || suite.Cases[0].Failure.Text != failed.Explain() || suite.Cases[1].Failure != nil {
		t.Errorf("%s", out.String())
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space") }
func (fullDisk) Close() error              { return nil }

func TestFaultsOutsideTheExpectationsFailARun(t *testing.T) {
	for want, spoil := range map[string]func(*run){
		"mode panicked": func(r *run) { r.Record(actors.Event{To: actors.Mode, Message: &pb.Crash{}, Panic: "oops"}) },
		"the replay differs": func(r *run) {
			r.Record(actors.Event{To: actors.Guide, Message: &pb.StartGuidedTest{}}) // The guide would have answered.
		},
	} {
		s := parsed(t, "expect mode era")
		s.steps = append(s.steps, step{act: do(spoil)})
		if r := s.Run(Options{}); !strings.Contains(r.Explain(), want) {
			t.Errorf("no %q in:\n%s", want, r.Explain())
		}
	}
	r := parsed(t, "expect mode era for 1min").Run(Options{Trace: func(*Scenario, string, int) (io.WriteCloser, error) { return fullDisk{}, nil }})
	if !strings.Contains(r.Explain(), "no space") {
		t.Errorf("a trace that could not be written:\n%s", r.Explain())
	}
}

func TestNoNameHidesAnother(t *testing.T) {
	var names []string
	for _, e := range allEvents() {
		names = append(names, e.name)
	}
	for _, s := range allSubjects() {
		names = append(names, "expect "+s.name)
	}
	names = append(names, keywords...)
	slices.Sort(names)
	if len(slices.Compact(slices.Clone(names))) != len(names) {
		t.Errorf("a name occurs twice in %q", names)
	}
}
