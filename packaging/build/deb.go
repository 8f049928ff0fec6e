package main

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/md5"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
)

const controlFormat = `Package: %s
Version: %s
Architecture: %s
Maintainer: %s
Installed-Size: %d
Depends: passwd
Recommends: alsa-utils, systemd, udev
%s
Section: comm
Priority: optional
Description: ERA-GLONASS in-vehicle emergency call unit
 Detects a crash, calls the emergency services and sends the minimum set of
 data, after GOST 33464-2023. It makes no call until it has been configured.
 .
 %s
`

// debianPackage makes an ar archive of a version, the control files and the data, as deb(5) describes.
func (r *release) debianPackage(e edition, t target, binary []byte, shared []file) ([]byte, error) {
	notices, err := r.copyright(e, t)
	if err != nil {
		return nil, err
	}
	data := slices.Concat(shared, []file{{"usr/bin/ivs", 0o755, binary}, {"usr/share/doc/" + e.name + "/copyright", 0o644, notices}})
	var sums bytes.Buffer
	sizeKiB := 0
	for _, f := range data {
		sizeKiB += (len(f.data) + 1023) / 1024
		fmt.Fprintf(&sums, "%x  %s\n", md5.Sum(f.data), f.path)
	}
	scripts, err := r.read("packaging/files/p*", "", 0o755)
	if err != nil {
		return nil, err
	}
	relations := strings.ReplaceAll(e.relations, "$VERSION", r.version)
	controlTar, controlErr := r.tarball(append(scripts,
		file{"control", 0o644, fmt.Appendf(nil, controlFormat, e.name, r.version, t.debian, r.maintainer, sizeKiB, relations, e.summary)},
		file{"md5sums", 0o644, sums.Bytes()},
	))
	dataTar, dataErr := r.tarball(data)
	out := []byte("!<arch>\n")
	for _, m := range []file{{"debian-binary", 0o644, []byte("2.0\n")}, {"control.tar.gz", 0o644, controlTar}, {"data.tar.gz", 0o644, dataTar}} {
		out = fmt.Appendf(out, "%-16s%-12d%-6d%-6d%-8o%-10d`\n", m.path, r.date.Unix(), 0, 0, 0o100000|m.mode, len(m.data))
		out = append(out, m.data...)
		if len(m.data)%2 == 1 {
			out = append(out, '\n')
		}
	}
	return out, errors.Join(controlErr, dataErr)
}

// tarball holds the files and their folders in order of name, all root's and of one date.
func (r *release) tarball(files []file) ([]byte, error) {
	all := append([]file{{"", 0o755, nil}}, files...)
	for _, f := range files {
		for dir := path.Dir(f.path); dir != "."; dir = path.Dir(dir) {
			all = append(all, file{dir + "/", 0o755, nil})
		}
	}
	slices.SortFunc(all, func(a, b file) int { return strings.Compare(a.path, b.path) })
	var out bytes.Buffer
	zipped := gzip.NewWriter(&out)
	archive := tar.NewWriter(zipped)
	for _, f := range slices.CompactFunc(all, func(a, b file) bool { return a.path == b.path }) {
		header := &tar.Header{
			Typeflag: tar.TypeReg, Name: "./" + f.path, Mode: f.mode, Size: int64(len(f.data)),
			ModTime: r.date, Uname: "root", Gname: "root", Format: tar.FormatGNU,
		}
		if strings.HasSuffix(header.Name, "/") {
			header.Typeflag = tar.TypeDir
		}
		if err := archive.WriteHeader(header); err != nil {
			return nil, err
		}
		if _, err := archive.Write(f.data); err != nil {
			return nil, err
		}
	}
	err := errors.Join(archive.Close(), zipped.Close())
	return out.Bytes(), err
}
