package main

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
)

// file is one file of a package. Its path has no leading slash.
type file struct {
	path string
	mode int64
	data []byte
}

// copied says which files of the checkout go into which folder.
var copied = [][2]string{
	{"packaging/files/ivs.service", "lib/systemd/system"},
	{"packaging/files/*.rules", "lib/udev/rules.d"},
	{"packaging/examples/*.toml", "usr/share/doc/ivs/examples"},
	{"docs/*.md", "usr/share/doc/ivs"},
}

// generated says which files are the output of which command of ivs.
var generated = [][2]string{
	{"settings template", "usr/share/ivs/ivs.toml"},
	{"completion bash", "usr/share/bash-completion/completions/ivs"},
	{"completion zsh", "usr/share/zsh/vendor-completions/_ivs"},
	{"completion fish", "usr/share/fish/vendor_completions.d/ivs.fish"},
}

// sharedFiles are those that every machine gets.
func (r *release) sharedFiles() (files []file, err error) {
	for _, c := range copied {
		more, err := r.read(c[0], c[1], 0o644)
		if err != nil {
			return nil, err
		}
		files = append(files, more...)
	}
	dir, err := os.MkdirTemp("", "ivs-build")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	host := filepath.Join(dir, "ivs")
	if _, err := r.compile(vehicle, target{env: []string{"GOOS=" + runtime.GOOS, "GOARCH=" + runtime.GOARCH}}, host); err != nil {
		return nil, err
	}
	for _, g := range generated {
		text, err := r.output(nil, host, strings.Fields(g[0])...)
		if err != nil {
			return nil, err
		}
		files = append(files, file{g[1], 0o644, []byte(text + "\n")})
	}
	return files, nil
}

func (r *release) read(pattern, into string, mode int64) (files []file, err error) {
	tree := os.DirFS(r.root)
	names, err := fs.Glob(tree, pattern)
	if err != nil || len(names) == 0 {
		return nil, fmt.Errorf("no file matches %s", pattern)
	}
	for _, name := range names {
		data, err := fs.ReadFile(tree, name)
		if err != nil {
			return nil, err
		}
		files = append(files, file{path.Join(into, path.Base(name)), mode, data})
	}
	return files, nil
}

var noticeName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice|patents)([-.](md|txt|mit|apache.*|bsd))?$`)

// copyright gathers the notices of ivs, of Go and of every linked module. A module without one stops the build.
func (r *release) copyright(e edition, t target) ([]byte, error) {
	const format = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}\t{{.Dir}}{{end}}{{end}}"
	listed, err := r.output(t.env, "go", "list", "-tags", e.tags, "-deps", "-f", format, "./cmd/ivs")
	if err != nil {
		return nil, err
	}
	goRoot, err := r.output(nil, "go", "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	modules := strings.FieldsFunc(listed, func(c rune) bool { return c == '\n' })
	slices.Sort(modules)
	var out bytes.Buffer
	for _, module := range append([]string{"ivs\t" + r.root, "The Go runtime and standard library\t" + goRoot}, slices.Compact(modules)...) {
		name, dir, _ := strings.Cut(module, "\t")
		entries, err := os.ReadDir(dir)
		if err != nil {
			return nil, err
		}
		entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return e.IsDir() || !noticeName.MatchString(e.Name()) })
		if len(entries) == 0 {
			return nil, fmt.Errorf("%s has no licence file in %s", name, dir)
		}
		for _, e := range entries {
			text, err := os.ReadFile(filepath.Join(dir, e.Name()))
			if err != nil {
				return nil, err
			}
			fmt.Fprintf(&out, "==== %s: %s\n\n%s\n\n", name, e.Name(), bytes.TrimSpace(text))
		}
	}
	return out.Bytes(), nil
}
