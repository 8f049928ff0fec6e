package msd

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"testing"

	"ivs/internal/testkit/vectors"
)

type vector struct {
	Name, Hex, Reencode, ERAReencode string
	Expect                           json.RawMessage
}

func requireSameJSON(t *testing.T, m Message, want []byte) {
	t.Helper()
	got := must(json.Marshal(m))
	var a, b any
	if err := errors.Join(json.Unmarshal(got, &a), json.Unmarshal(want, &b)); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(a, b) {
		t.Errorf("decoded\n%s\nwant\n%s", got, want)
	}
}

func TestVectors(t *testing.T) {
	for _, file := range []string{"public", "generated", "legato-encoder"} {
		for _, v := range vectors.Lines[vector](t, "msd/"+file+".jsonl") {
			t.Run(file+"/"+v.Name, func(t *testing.T) { checkVector(t, v) })
		}
	}
}

func checkVector(t *testing.T, v vector) {
	data := fromHex(v.Hex)
	var m Message
	n, err := m.Unmarshal(data)
	if err != nil {
		t.Fatal(err)
	}
	requireSameJSON(t, m, v.Expect)
	if _, err := new(Message).Unmarshal(data[:n]); err != nil {
		t.Errorf("its length is given as %d, but: %v", n, err)
	}
	if _, err := new(Message).Unmarshal(data[:n-1]); err == nil {
		t.Errorf("its length is given as %d, but a byte less decodes", n)
	}

	parsed, err := ParseJSON(v.Expect)
	if err != nil || parsed != m {
		t.Fatalf("the JSON reads as %+v, %v; the bytes as %+v", parsed, err, m)
	}
	if got, want := fmt.Sprintf("%X", must(parsed.Append(nil))), cmp.Or(v.Reencode, v.Hex); got != want {
		t.Errorf("encoded %s, want %s", got, want)
	}

	if _, ok := m.ERA(); ok {
		want := cmp.Or(v.ERAReencode, fmt.Sprintf("%X", m.Additional.Value.Data()))
		dataKey := fmt.Appendf(nil, `"data":"%X",`, m.Additional.Value.Data())
		before, after, found := bytes.Cut(must(m.MarshalJSON()), dataKey)
		built := must(ParseJSON(append(before, after...)))
		if got := fmt.Sprintf("%X", built.Additional.Value.Data()); !found || got != want {
			t.Errorf("the ERA block alone encodes to %s, want %s", got, want)
		}
	}
}

func TestDamagedVectors(t *testing.T) {
	for _, v := range vectors.Lines[vector](t, "msd/damaged.jsonl") {
		t.Run(v.Name, func(t *testing.T) {
			var m Message
			if _, err := m.Unmarshal(fromHex(v.Hex)); !errors.Is(err, ErrAdditionalData) {
				t.Fatalf("got %v, want ErrAdditionalData", err)
			}
			requireSameJSON(t, m, v.Expect)
			if parsed, err := ParseJSON(v.Expect); err != nil || parsed != m {
				t.Errorf("the JSON reads as %+v, %v; the bytes as %+v", parsed, err, m)
			}
		})
	}
}
