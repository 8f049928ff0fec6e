package packaging

import (
	"bytes"
	"debug/elf"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"ivs/internal/daemon"
	"ivs/internal/peripherals/program"
	"ivs/internal/testkit/vectors"
)

func slow(t *testing.T) {
	if os.Getenv("CI") == "" && os.Getenv("IVS_PACKAGING") == "" {
		t.Skip("slow; set IVS_PACKAGING=1")
	}
	t.Parallel()
}

// cloneAndBuild builds the last commit in a folder that has nothing beside it, and returns its dist.
func cloneAndBuild(t *testing.T, from, arches string) string {
	dir := t.TempDir()
	output(t, dir, nil, vectors.Tool(t, "git"), "clone", "--quiet", "--depth=1", "file://"+from, "clone")
	output(t, dir+"/clone", nil, "go", "run", "./packaging/build", "-version", "1.2.3", "-arch", arches)
	return dir + "/clone/dist"
}

func TestPackagesFromAClone(t *testing.T) {
	slow(t)
	dist := cloneAndBuild(t, vectors.ModuleRoot(t), "amd64,arm64,armv7")
	output(t, dist, nil, "sha256sum", "--check", "SHA256SUMS")
	for _, c := range []struct {
		debian, goArch, emulator string
		machine                  elf.Machine
	}{{"amd64", "amd64", "qemu-x86_64", elf.EM_X86_64}, {"arm64", "arm64", "qemu-aarch64", elf.EM_AARCH64}, {"armhf", "arm", "qemu-arm", elf.EM_ARM}} {
		for _, name := range []string{"ivs", "ivs-unit"} {
			t.Run(name+" "+c.debian, func(t *testing.T) {
				root := unpack(t, filepath.Join(dist, name+"_1.2.3_"+c.debian+".deb"), name, c.debian)
				argv := []string{root + "/usr/bin/ivs"}
				wantStatic(t, argv[0], c.machine)
				if c.goArch != runtime.GOARCH {
					argv = []string{vectors.Tool(t, c.emulator), argv[0]}
				}
				wantIn(t, output(t, root, nil, argv[0], append(argv[1:], "version")...), "ivs 1.2.3,", "linux/"+c.goArch)
				if name == "ivs" {
					wantIn(t, output(t, root, nil, argv[0], append(argv[1:], "demo", "--json")...), `"delivered_by": "inband"`, `"voice": true`)
				} else {
					wantIn(t, output(t, root, nil, argv[0], append(argv[1:], "help", "demo")...), "it is in the package ivs")
				}
			})
		}
	}
	t.Run("exchange", func(t *testing.T) { exchangePackages(t, dist) })
	again := cloneAndBuild(t, filepath.Dir(dist), "armv7")
	for _, deb := range []string{"ivs_1.2.3_armhf.deb", "ivs-unit_1.2.3_armhf.deb"} {
		if read(t, again, deb) != read(t, dist, deb) {
			t.Errorf("a second build of %s, in another folder, differs", deb)
		}
	}
}

// unpack checks what both packages hold, and returns the folder that it is in.
func unpack(t *testing.T, deb, name, arch string) (root string) {
	dpkg, root := vectors.Tool(t, "dpkg-deb"), t.TempDir()
	wantIn(t, output(t, root, nil, dpkg, "--field", deb), "Package: "+name+"\n", "Version: 1.2.3\n", "Architecture: "+arch)
	wantIn(t, output(t, root, nil, dpkg, "--contents", deb), "-rwxr-xr-x root/root", "./lib/systemd/system/ivs.service",
		"./lib/udev/rules.d/70-ivs.rules", "completions/ivs", "examples/simcom.toml", "doc/ivs/installation.md")
	output(t, root, nil, dpkg, "--raw-extract", deb, root)
	output(t, root, nil, "md5sum", "--check", "DEBIAN/md5sums")
	if _, err := os.Stat(root + "/DEBIAN/conffiles"); err == nil {
		t.Error("it has a conffile, at which an unattended upgrade can stop")
	}
	wantIn(t, read(t, root, "usr/share/doc", name, "copyright"), "The ivs authors", "The Go Authors", "go.etcd.io/bbolt v", "go.bug.st/serial v")
	if _, err := daemon.Load("ivs.toml", []byte(read(t, root, "usr/share/ivs/ivs.toml"))); err == nil || !strings.Contains(err.Error(), "calls") {
		t.Errorf("the shipped configuration: %v", err)
	}
	return root
}

func wantStatic(t *testing.T, path string, machine elf.Machine) {
	f, err := elf.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = f.Close() }()
	if data := []byte(read(t, path)); !bytes.Equal(program.Stamp(data[:len(data)-len(program.Stamp(nil))]), data) {
		t.Error("its hash is not recorded in it")
	}
	if f.Machine != machine || f.Section(".interp") != nil || f.Section(".symtab") != nil {
		t.Errorf("not a static, stripped binary for %v: it is for %v", machine, f.Machine)
	}
}

func TestCodecsOnArm(t *testing.T) {
	slow(t)
	arm := []string{"CGO_ENABLED=0", "GOOS=linux", "GOARCH=arm", "GOARM=7"}
	out := output(t, vectors.ModuleRoot(t), arm, "go", "test", "-short", "-exec", vectors.Tool(t, "qemu-arm"), "./internal/codecs/...")
	wantIn(t, out, "ivs/internal/codecs/msd", "ivs/internal/codecs/inband")
}
