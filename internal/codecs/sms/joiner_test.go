package sms

import (
	"testing"
	"time"
)

func FuzzJoiner(f *testing.F) {
	f.Add([]byte{1, 2, 1, 'a', 1, 2, 2, 'b'})
	f.Fuzz(func(t *testing.T, parts []byte) {
		j := Joiner{MaxParts: 8, MaxWaiting: 4, Lifetime: time.Minute}
		for now := time.Duration(0); len(parts) >= 4; now, parts = now+time.Second, parts[4:] {
			whole, _ := j.Add(now, "1", Concat{Reference: uint16(parts[0]), Total: parts[1], Sequence: parts[2]}, parts[3:4])
			if whole != nil && len(whole) != int(parts[1]) || len(j.waiting) > j.MaxWaiting {
				t.Fatalf("%d bytes from %d parts, and %d wait", len(whole), parts[1], len(j.waiting))
			}
		}
	})
}
