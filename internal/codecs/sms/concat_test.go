package sms_test

import (
	"bytes"
	"testing"
	"time"

	"ivs/internal/codecs/sms"
)

func TestSplitAndJoinInAnyOrder(t *testing.T) {
	data := bytes.Repeat([]byte("0123456"), 50)
	parts, err := sms.Split(sms.BinarySubmit("+99900", data), 7)
	if err != nil || len(parts) != 3 {
		t.Fatalf("%d parts, %v", len(parts), err)
	}
	j := sms.Joiner{MaxParts: 3, MaxWaiting: 1, Lifetime: time.Minute}
	for n, i := range []int{2, 0, 2, 1} {
		var m sms.Message
		if pdu, err := parts[i].Append(nil); err != nil || m.Unmarshal(pdu) != nil {
			t.Fatalf("part %d: %v", i, err)
		}
		place, _ := m.Concat()
		if whole, err := j.Add(0, "a", place, m.Data); err != nil || bytes.Equal(whole, data) != (n == 3) {
			t.Errorf("step %d: %q, %v", n, whole, err)
		}
	}
	if _, err := sms.Split(sms.BinarySubmit("+99900", make([]byte, 34171)), 0); err == nil {
		t.Error("256 parts were made")
	}
}

func TestJoinerForgets(t *testing.T) {
	j := sms.Joiner{MaxParts: 2, MaxWaiting: 1, Lifetime: time.Minute}
	for i, step := range []struct {
		at         time.Duration
		sender     string
		sequence   uint8
		data, want string
	}{
		{0, "a", 1, "lost", ""},
		{time.Minute, "a", 2, "y", ""}, // The first part has expired.
		{time.Minute, "a", 2, "z", ""}, // The reference is used again.
		{time.Minute, "a", 1, "x", "xz"},
		{time.Minute, "a", 1, "x", ""},
		{time.Minute, "b", 2, "y", ""}, // It takes the only place.
		{time.Minute, "a", 2, "y", ""},
	} {
		whole, err := j.Add(step.at, step.sender, sms.Concat{Total: 2, Sequence: step.sequence}, []byte(step.data))
		if err != nil || string(whole) != step.want {
			t.Errorf("step %d: %q, %v", i, whole, err)
		}
	}
	if _, err := j.Add(0, "a", sms.Concat{Total: 3, Sequence: 1}, nil); err == nil {
		t.Error("three parts were taken")
	}
}
