package hook

import (
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestRun(t *testing.T) {
	t.Setenv("NOTIFY_SOCKET", "unused")
	for script, want := range map[string]string{
		`test "$IVS_APN" = 'a; b $c' -a -z "$NOTIFY_SOCKET"`: "",
		`sleep 1 & exit 0`:                "",
		`seq 9999; echo no power; exit 3`: "9999 no power",
	} {
		err := Run(t.Context(), []string{"sh", "-c", script}, time.Minute, "IVS_APN=a; b $c")
		if (err == nil) != (want == "") || err != nil && (!strings.HasSuffix(err.Error(), want) || len(err.Error()) > 2*maxOutputBytes) {
			t.Errorf("%s: %v", script, err)
		}
	}
	if err := Run(t.Context(), []string{"sleep", "600"}, 50*time.Millisecond); err == nil || err.Error() != "sleep: not done in 50ms" {
		t.Error(err)
	}
}

func TestAChildInheritsNoPort(t *testing.T) {
	fd, err := syscall.Open("/dev/null", syscall.O_RDONLY, 0) // As the serial library opens one.
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = syscall.Close(fd) }()
	if err := Run(t.Context(), []string{"test", "!", "-e", "/proc/self/fd/" + strconv.Itoa(fd)}, time.Minute); err != nil {
		t.Error(err)
	}
}
