package cores

import (
	"runtime"
	"testing"
)

func TestTheLastBorrowerGivesTheCoresBack(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	has := func(when string, want int) {
		t.Helper()
		if got := runtime.GOMAXPROCS(0); got != want {
			t.Errorf("%s: %d cores, want %d", when, got, want)
		}
	}
	Borrow()()
	has("with no rest asked for", 3)
	wake := Rest()
	has("at rest", 1)
	first, second := Borrow(), Borrow()
	first()
	has("with one borrower left", 3)
	second()
	has("with none", 1)
	wake()
	Borrow()()
	has("awake", 3)
}
