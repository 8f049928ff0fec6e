package packaging

import (
	"os"
	"path/filepath"
	"testing"

	"ivs/internal/testkit/vectors"
)

// exchangePackages has dpkg put each package in the other's place, in a temporary root, and purge the one that left.
func exchangePackages(t *testing.T, dist string) {
	const config, enabled = "etc/ivs/ivs.toml", "etc/systemd/system/multi-user.target.wants/ivs.service"
	root := t.TempDir()
	write := func(path, text string) {
		output(t, root, nil, "mkdir", "-p", filepath.Dir(path))
		if err := os.WriteFile(filepath.Join(root, path), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	dpkg := func(args ...string) string {
		options := []string{"--root", root, "--log", root + "/log", "--force-not-root,script-chrootless,depends,architecture,bad-path"}
		return output(t, root, nil, vectors.Tool(t, "dpkg"), append(options, args...)...)
	}
	write("var/lib/dpkg/status", "")
	debs := map[string]string{"ivs": harmless(t, dist, "ivs"), "ivs-unit": harmless(t, dist, "ivs-unit")}
	dpkg("--install", debs["ivs"])
	wantIn(t, dpkg("--status", "ivs"), "Provides: ivs-unit (= 1.2.3)")
	write(config, "the installer's")
	write(enabled, "enabled")
	for _, change := range [][2]string{{"ivs", "ivs-unit"}, {"ivs-unit", "ivs"}} {
		from, to := change[0], change[1]
		dpkg("--install", debs[to])
		dpkg("--purge", from)
		wantIn(t, dpkg("--status", to), "install ok installed")
		wantIn(t, read(t, root, config), "the installer's")
		wantIn(t, read(t, root, enabled), "enabled")
		if read(t, root, "usr/bin/ivs") != read(t, dist, to+"-linux-amd64") {
			t.Errorf("the program is not that of %s", to)
		}
	}
	dpkg("--purge", "ivs")
	for _, path := range []string{config, enabled} {
		if _, err := os.Stat(filepath.Join(root, path)); err == nil {
			t.Errorf("%s outlives both packages", path)
		}
	}
}

// harmless copies a package without the scripts that act on this machine's users and services.
func harmless(t *testing.T, dist, name string) (deb string) {
	tool, dir := vectors.Tool(t, "dpkg-deb"), t.TempDir()
	output(t, dir, nil, tool, "--raw-extract", filepath.Join(dist, name+"_1.2.3_amd64.deb"), "tree")
	output(t, dir, nil, "rm", "tree/DEBIAN/postinst", "tree/DEBIAN/prerm")
	output(t, dir, nil, tool, "-Znone", "--build", "tree", "copy.deb")
	return filepath.Join(dir, "copy.deb")
}
