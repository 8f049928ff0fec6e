// Package guest_test runs the product on a real kernel, under QEMU's software emulation and with no network device. Its
// tests run only when asked for; see docs/guest.md.
package guest_test

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"ivs/internal/testkit/vectors"
)

var wantGuest = flag.Bool("guest", false, "install the package in a Debian guest, and try it there")

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// host runs a program in the checkout, which must succeed.
func host(t *testing.T, env []string, name string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Dir, cmd.Env = vectors.ModuleRoot(t), append(append(os.Environ(), "CGO_ENABLED=0"), env...)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s %s: %v\n%s", name, strings.Join(args, " "), err, out)
	}
}

// image returns the folder of a guest, which image.sh builds if the user's cache has none from this version of it.
func image(t *testing.T, arch string) string {
	t.Helper()
	script, err := os.ReadFile("image.sh")
	must(t, err)
	cache, err := os.UserCacheDir()
	must(t, err)
	dir := filepath.Join(cache, "ivs-guest", fmt.Sprintf("%s-%.6x", arch, sha256.Sum256(script)))
	if _, err := os.Stat(dir); err != nil {
		t.Log("building", dir)
		must(t, os.MkdirAll(filepath.Dir(dir), 0o755))
		host(t, nil, "tests/guest/image.sh", arch, dir)
	}
	return dir
}

// qemu prepares a guest of an image, with dir's root.img as its first disk and the tar of dir's payload as its second.
// The guest has no network, ends where it would reboot, and does not outlive the test.
func qemu(t *testing.T, program, image, dir, kernelArgs string, more ...string) *exec.Cmd {
	t.Helper()
	host(t, nil, "tar", "-C", dir, "-cf", dir+"/payload.tar", "payload")
	cmd := exec.CommandContext(t.Context(), program, append([]string{
		"-accel", "tcg", "-m", "1024", "-nic", "none", "-display", "none", "-nodefaults", "-no-user-config", "-no-reboot",
		"-kernel", image + "/vmlinuz", "-initrd", image + "/initrd", "-append", "quiet panic=-1 mitigations=off " + kernelArgs,
		"-drive", "if=none,id=root,format=raw,cache=unsafe,file=root.img", "-device", "virtio-blk-pci,drive=root",
		"-drive", "if=none,id=payload,format=raw,readonly=on,file=payload.tar", "-device", "virtio-blk-pci,drive=payload",
		"-device", "virtio-rng-pci", "-chardev", "file,id=console,append=on,path=console.log", "-serial", "chardev:console",
	}, more...)...)
	cmd.Dir, cmd.Stderr, cmd.SysProcAttr = dir, os.Stderr, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return cmd
}

func tail(text string, lines int) string {
	all := strings.Split(text, "\n")
	return strings.Join(all[max(len(all)-lines, 0):], "\n")
}
