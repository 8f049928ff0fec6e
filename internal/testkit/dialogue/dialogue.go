// Package dialogue checks all that an actor sends in a step, so that a message too many fails a test too.
package dialogue

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"ivs/actors"
	"ivs/actors/actortest"
)

// Want takes all that the actor has sent, and compares the addresses and types, as in "modem Dial, panel CallProgress".
// A message that goes to several addresses in a row is written once, with the first.
func Want(t *testing.T, k *actortest.Kit, want string) {
	t.Helper()
	var got []string
	for _, out := range slices.CompactFunc(k.Drain(), func(a, b actors.Output) bool { return a.Message == b.Message }) {
		got = append(got, fmt.Sprintf("%s %s", out.To, out.Message.ProtoReflect().Descriptor().Name()))
	}
	if all := strings.Join(got, ", "); all != want {
		t.Errorf("sent %q, want %q", all, want)
	}
}
