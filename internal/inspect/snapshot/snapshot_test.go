package snapshot

import (
	"errors"
	"io"
	"maps"
	"reflect"
	"slices"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/actors/unit"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

type ring struct {
	items []float32
	next  int
}

type sample struct {
	shared   *ring // leads into own
	own      ring
	byName   map[string]*ring
	when     time.Time
	settings *pb.Settings // a part of started
	started  *pb.Started
	session  at.Session
	done     func()
}

func (*sample) Receive(*actors.Context, actors.Message) {}

func newSample() *sample {
	s := &sample{own: ring{[]float32{1.5, -2}, -7}, when: time.Unix(1e9, 5).UTC(), settings: &pb.Settings{Vin: "V"}}
	s.shared, s.started = &s.own, &pb.Started{Settings: s.settings}
	s.byName = map[string]*ring{"own": &s.own, "other": {next: 3}, "none": nil}
	return s
}

func TestValuesAndIdentitiesSurvive(t *testing.T) {
	want, got := newSample(), new(sample)
	s, err := Take("sample", want)
	if err = errors.Join(err, Restore(s, got)); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(got.byName, want.byName) || !got.when.Equal(want.when) || !proto.Equal(got.started, want.started) {
		t.Errorf("%+v", got)
	}
	if got.shared != &got.own || got.byName["own"] != &got.own || got.settings != got.started.GetSettings() {
		t.Error("pointers to one thing have come apart")
	}
}

func TestRefusals(t *testing.T) {
	for name, c := range map[string]struct {
		spoil func(*sample)
		want  error
	}{
		"a closure":      {func(s *sample) { s.done = func() {} }, ErrBusy},
		"half a line":    {func(s *sample) { s.session.Feed([]byte(`AT+CPIN="12`)) }, ErrBusy},
		"too much state": {func(s *sample) { s.own.items = make([]float32, MaxBytes) }, errTooLarge},
	} {
		a := newSample()
		c.spoil(a)
		if s, err := Take("sample", a); !errors.Is(err, c.want) || len(s.GetState()) > 0 || Restore(s, new(sample)) == nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// A renamed field must not slip out from under its rule.
func TestTheSecretFieldsExist(t *testing.T) {
	found := map[string]bool{}
	for _, spec := range unit.Actors() {
		seen := map[reflect.Type]bool{}
		describe(io.Discard, reflect.TypeOf(spec.New()), seen)
		for kind := range seen {
			for i := 0; kind.Kind() == reflect.Struct && isRaw(kind) && i < kind.NumField(); i++ {
				found[fieldName(kind, i)] = true
			}
		}
	}
	for _, name := range append(slices.Collect(maps.Keys(mustBeEmpty)), pinsField) {
		if !found[name] {
			t.Errorf("no actor has %s", name)
		}
	}
}

func FuzzRestore(f *testing.F) {
	s, _ := Take("sample", newSample())
	f.Add(s.GetState())
	f.Add(s.GetState()[:9])
	f.Fuzz(func(t *testing.T, state []byte) {
		damaged, a := proto.CloneOf(s), new(sample)
		damaged.State = state
		if Restore(damaged, a) == nil && a.done != nil {
			t.Error("a closure out of nothing")
		}
	})
}

func BenchmarkTake(b *testing.B) {
	for _, spec := range unit.Actors() {
		a := spec.New()
		actors.Step(a, 0, actors.Supervisor, &pb.Started{Settings: unit.DefaultSettings()})
		b.Run(string(spec.Address), func(b *testing.B) {
			for b.Loop() {
				s, _ := Take(spec.Address, a)
				b.ReportMetric(float64(proto.Size(s)), "bytes")
			}
		})
	}
}
