package modems

import (
	"bytes"
	"context"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"

	"ivs/internal/codecs/qmi"
	"ivs/internal/lab/bench"
	"ivs/internal/testkit/vectors"
)

// libqmi's own requests are compared with ours byte for byte. It also prints every message that it receives, by its own
// tables, and so is made to read our dial. It has no name for the dial's call type and category.
func TestLibqmiReadsAndWritesAsWeDo(t *testing.T) {
	qmicli := vectors.Tool(t, "qmicli")
	device, port, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = device.Close() })
	if err := unix.IoctlSetTermios(int(port.Fd()), unix.TCSETS, &unix.Termios{Cflag: unix.CS8 | unix.CREAD, Cc: [19]uint8{unix.VMIN: 1}}); err != nil {
		t.Fatal(err)
	}
	modem := bench.NewWorld(1).Modem
	modem.HasQMI = true
	checked := make(chan int)
	go func() {
		same := 0
		defer func() { checked <- same }()
		for buffer := make([]byte, 4096); ; {
			n, err := device.Read(buffer)
			if err != nil {
				return
			}
			var m qmi.Message
			if err := m.Unmarshal(buffer[:n]); err != nil {
				t.Errorf("%X: %v", buffer[:n], err)
			}
			answer := modem.AnswerQMI(buffer[:n])
			for _, ours := range []qmi.Message{qmi.Allocate(uint8(m.Transaction), qmi.Voice), qmi.Release(uint8(m.Transaction), qmi.Voice, 1)} {
				if bytes.Equal(ours.Append(nil), buffer[:n]) {
					same++
				}
			}
			if m.Service == qmi.Voice {
				dial := qmi.EmergencyDial(77, m.Client, "112", 0x40).Append(nil)
				answer = append(append(dial, modem.AnswerQMI(dial)...), answer...)
			}
			_, _ = device.Write(answer) // The program's output shows a loss.
		}
	}()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	out, _ := exec.CommandContext(ctx, qmicli, "--verbose-full", "-d", port.Name(), "--device-open-qmi", "--voice-get-config").Output() // The bench refuses that.
	_ = port.Close()
	if same := <-checked; same != 2 {
		t.Errorf("%d of its requests for a client and its release are the same as ours", same)
	}
	said := strings.Join(strings.Fields(strings.NewReplacer("<", "", ">", "").Replace(string(out))), " ")
	for _, want := range []string{
		`service = "voice" client = 1 QMI: flags = "none" transaction = 77 tlv_length = 14 message = "Dial Call" (0x0020)`,
		`type = "Calling Number" (0x01) length = 3 value = 31:31:32 translated = 112`,
		`type = 0x10 length = 1 value = 09`, `type = 0x14 length = 1 value = 40`,
		`translated = SUCCESS TLV: type = "Call ID" (0x10)`, "FAILURE: InvalidQmiCommand",
	} {
		if !strings.Contains(said, want) {
			t.Errorf("no %s", want)
		}
	}
	if t.Failed() {
		t.Logf("%s", out)
	}
}
