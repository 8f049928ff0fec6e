package pcm

import (
	"bytes"
	"slices"
	"testing"
)

func TestQueueJoinsAndTrims(t *testing.T) {
	data := Append(nil, []int16{1, -2, 0x1234, 4})
	if want := []byte{1, 0, 0xFE, 0xFF, 0x34, 0x12, 4, 0}; !bytes.Equal(data, want) {
		t.Fatalf("got % X", data)
	}
	var q Queue
	frame := []int16{9, 9}
	if q.Write(data[:3]); q.Read(frame) || !slices.Equal(frame, []int16{0, 0}) {
		t.Fatalf("half a frame gave %v", frame)
	}
	q.Write(data[3:7])
	q.Trim(2) // With half a sample waiting, which must keep its place.
	q.Write(data[7:])
	if !q.Read(frame) || !slices.Equal(frame, []int16{-2, 0x1234}) {
		t.Fatalf("got %v", frame)
	}
}
