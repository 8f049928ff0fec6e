package snapshot

import (
	"errors"
	"reflect"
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
	code     string `snapshot:"secret"`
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
		"a marked field": {func(s *sample) { s.code = "1234" }, ErrBusy},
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

// unmarkedBytes names the fields through which a snapshot would copy bytes.
func unmarkedBytes(t reflect.Type, owner string, seen map[reflect.Type]bool) (names []string) {
	switch kind := t.Kind(); {
	case isMessage(t) || seen[t]:
	case kind == reflect.Struct:
		seen[t] = true
		for i := range t.NumField() {
			if markOf(t.Field(i)) != secret {
				names = append(names, unmarkedBytes(t.Field(i).Type, fieldName(t, i), seen)...)
			}
		}
	case (kind == reflect.Slice || kind == reflect.Array) && t.Elem().Kind() == reflect.Uint8:
		return []string{owner}
	case kind == reflect.Slice || kind == reflect.Array || kind == reflect.Pointer || kind == reflect.Map:
		return unmarkedBytes(t.Elem(), owner, seen)
	}
	return names
}

// These actors see PINs, passwords and codes as they come over the wire. Wherever their state moves, its marks go too.
func TestActorsThatSeeSecretsMarkAllTheirBytes(t *testing.T) {
	for _, spec := range unit.Actors() {
		names := unmarkedBytes(reflect.TypeOf(spec.New()), "", map[reflect.Type]bool{})
		switch spec.Address {
		case actors.Modem, actors.Link, actors.Commands, actors.Settings:
			if len(names) > 0 {
				t.Errorf("%s: not marked as secret: %v", spec.Address, names)
			}
		case actors.Audio:
			if len(names) == 0 {
				t.Error("the search does not find the bytes of the call's sound")
			}
		default:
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
