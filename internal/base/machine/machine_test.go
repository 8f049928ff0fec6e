package machine

import (
	"strings"
	"testing"
)

var door = Table[int]{
	Names:       map[int]string{0: "Shut", 1: "Wide open", 2: "Locked"},
	Transitions: []Transition[int]{{From: []int{0}, Cause: "push", To: []int{1}}, {From: []int{0, 1}, Cause: "key", To: []int{2}}},
}

func TestAMoveNeedsItsStatesAndItsCause(t *testing.T) {
	if err := door.Check(1, "key", 2); err != nil {
		t.Error(err)
	}
	for _, err := range []error{door.Check(2, "push", 1), door.Check(0, "push", 2), door.Check(0, "key", 1)} {
		if err == nil || !strings.HasPrefix(err.Error(), Illegal) {
			t.Errorf("got %v", err)
		}
	}
}

func TestDiagram(t *testing.T) {
	for _, want := range []string{`Shut[Shut] -->|"push"| Wideopen[Wide open]`, `Shut[Shut] & Wideopen[Wide open] --- cause2(["key"]) --> Locked[Locked]`} {
		if !strings.Contains(door.Diagram(), want) {
			t.Errorf("no %s in\n%s", want, door.Diagram())
		}
	}
}
