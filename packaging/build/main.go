// Command build makes static binaries and Debian packages. It needs only Go, and one commit built by one Go release
// always gives the same bytes.
//
//	go run ./packaging/build [-arch amd64,arm64,armv7] [-unit-only] [-o dist] [-version V] [-maintainer "Name <address>"]
package main

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"ivs/internal/peripherals/program"
)

// target is one kind of machine.
type target struct {
	debian string
	env    []string
}

var targets = map[string]target{
	"amd64": {"amd64", []string{"GOOS=linux", "GOARCH=amd64", "GOAMD64=v1"}},
	"arm64": {"arm64", []string{"GOOS=linux", "GOARCH=arm64", "GOARM64=v8.0"}},
	"armv7": {"armhf", []string{"GOOS=linux", "GOARCH=arm", "GOARM=7"}},
}

// edition is one build of the program, and its package. Both hold the same service and configuration.
type edition struct {
	name, tags string
	// relations let either package take the other's place. Only the whole one can stand for both.
	relations, summary string
}

var (
	whole = edition{
		name:      "ivs",
		relations: "Conflicts: ivs-unit\nReplaces: ivs-unit\nProvides: ivs-unit (= $VERSION)",
		summary:   "This package has every command, with the simulated bench and the test operator.",
	}
	vehicle = edition{
		name: "ivs-unit", tags: "unit",
		relations: "Conflicts: ivs\nReplaces: ivs",
		summary:   "This package is for the vehicle. The laboratory's commands are in ivs.",
	}
)

var debianVersion = regexp.MustCompile(`^[0-9][A-Za-z0-9.+~]*$`)

// release is what all the packages of one run share.
type release struct {
	root, out                   string
	version, commit, maintainer string
	date                        time.Time
	unitOnly                    bool
}

func main() {
	var r release
	arches := flag.String("arch", "amd64,arm64,armv7", "the machines to build for")
	flag.BoolVar(&r.unitOnly, "unit-only", false, "build only the vehicle's binary and package")
	flag.StringVar(&r.out, "o", "", "the output folder (default: dist in the checkout)")
	flag.StringVar(&r.version, "version", "", "the version (default: the commit's tag, or else its date and hash)")
	flag.StringVar(&r.maintainer, "maintainer", "The ivs authors <ivs@example.invalid>", "the packages' maintainer")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := r.build(strings.Split(*arches, ",")); err != nil {
		fmt.Fprintln(os.Stderr, "build:", err)
		os.Exit(1)
	}
}

func (r *release) build(arches []string) error {
	for _, arch := range arches {
		if _, ok := targets[arch]; !ok {
			return fmt.Errorf("-arch: %q is not amd64, arm64 or armv7", arch)
		}
	}
	if err := r.identify(); err != nil {
		return err
	}
	if err := os.MkdirAll(r.out, 0o755); err != nil {
		return err
	}
	shared, err := r.sharedFiles()
	if err != nil {
		return err
	}
	editions := []edition{whole, vehicle}
	if r.unitOnly {
		editions = []edition{vehicle}
	}
	var sums bytes.Buffer
	for _, arch := range arches {
		for _, e := range editions {
			if err := r.write(e, arch, shared, &sums); err != nil {
				return err
			}
		}
	}
	return os.WriteFile(filepath.Join(r.out, "SHA256SUMS"), sums.Bytes(), 0o644)
}

// write makes one binary and its package, and adds their checksums.
func (r *release) write(e edition, arch string, shared []file, sums *bytes.Buffer) error {
	t, name := targets[arch], e.name+"-linux-"+arch
	binary, err := r.compile(e, t, filepath.Join(r.out, name))
	if err != nil {
		return err
	}
	deb, err := r.debianPackage(e, t, binary, shared)
	if err != nil {
		return err
	}
	debName := fmt.Sprintf("%s_%s_%s.deb", e.name, r.version, t.debian)
	if err := os.WriteFile(filepath.Join(r.out, debName), deb, 0o644); err != nil {
		return err
	}
	fmt.Fprintf(sums, "%x  %s\n%x  %s\n", sha256.Sum256(binary), name, sha256.Sum256(deb), debName)
	fmt.Printf("%s: binary %.1f MB, package %.1f MB\n", filepath.Join(r.out, debName), float64(len(binary))/1e6, float64(len(deb))/1e6)
	return nil
}

// identify finds the checkout, its version and its date. It does without git if it must.
func (r *release) identify() (err error) {
	r.root, err = r.output(nil, "go", "list", "-m", "-f", "{{.Dir}}", "ivs")
	if err != nil {
		return err
	}
	r.out, err = filepath.Abs(cmp.Or(r.out, filepath.Join(r.root, "dist")))
	if err != nil {
		return err
	}
	git := func(args ...string) string {
		out, _ := r.output(nil, "git", args...) // No git, repository or tag: then there is no answer.
		return out
	}
	seconds, err := strconv.ParseInt(cmp.Or(os.Getenv("SOURCE_DATE_EPOCH"), git("log", "-1", "--format=%ct"), "0"), 10, 64)
	if err != nil {
		return fmt.Errorf("SOURCE_DATE_EPOCH: %w", err)
	}
	r.date, r.commit = time.Unix(seconds, 0).UTC(), git("rev-parse", "HEAD")
	if r.version == "" {
		tag := strings.ReplaceAll(strings.TrimPrefix(git("describe", "--tags", "--exact-match", "--match", "v[0-9]*"), "v"), "-", "~")
		r.version = cmp.Or(tag, fmt.Sprintf("0.0~%s.%.7s", r.date.Format("20060102150405"), cmp.Or(r.commit, "unknown")))
		if git("status", "--porcelain", "--untracked-files=no") != "" {
			r.version += "+modified"
		}
	}
	if !debianVersion.MatchString(r.version) {
		return fmt.Errorf("version %q must begin with a digit, and have only letters, digits and . + ~", r.version)
	}
	if strings.ContainsAny(r.maintainer, "\r\n") {
		return fmt.Errorf("maintainer %q must be one line", r.maintainer)
	}
	return nil
}

func (r *release) compile(e edition, t target, path string) ([]byte, error) {
	link := fmt.Sprintf("-s -w -buildid= -X main.version=%s -X main.commit=%s", r.version, r.commit)
	if t.debian == "amd64" { // The usual 32 bytes pad the binary by 0.8 %.
		link += " -funcalign=16"
	}
	if _, err := r.output(t.env, "go", "build", "-tags", e.tags, "-trimpath", "-buildvcs=false", "-ldflags", link, "-o", path, "./cmd/ivs"); err != nil {
		return nil, err
	}
	binary, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	binary = program.Stamp(binary) // For the self-test.
	return binary, os.WriteFile(path, binary, 0o755)
}

// output runs a program in the checkout.
func (r *release) output(env []string, name string, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Stderr, cmd.Env = r.root, &stderr, append(append(os.Environ(), "CGO_ENABLED=0"), env...)
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w\n%s", name, strings.Join(args, " "), err, &stderr)
	}
	return strings.TrimSpace(string(out)), nil
}
