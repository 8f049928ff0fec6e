// Package sysfs reads and writes the kernel's attribute files.
package sysfs

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// maxBytes is one page, the most that an attribute holds.
const maxBytes = 4096

// Dir is a folder of attributes.
type Dir string

// Path is the full name of an attribute.
func (d Dir) Path(name string) string { return filepath.Join(string(d), name) }

// First returns the first of the attributes that exists, or "".
func (d Dir) First(names ...string) string {
	for _, name := range names {
		if _, err := os.Stat(d.Path(name)); err == nil {
			return name
		}
	}
	return ""
}

// Entries lists the folder; one that cannot be read is empty.
func (d Dir) Entries() (names []string) {
	entries, _ := os.ReadDir(string(d))
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

// Text reads an attribute, without the space around it.
func (d Dir) Text(name string) (string, error) {
	f, err := os.Open(d.Path(name))
	if err != nil {
		return "", err
	}
	data, err := io.ReadAll(io.LimitReader(f, maxBytes))
	return strings.TrimSpace(string(data)), errors.Join(err, f.Close())
}

// Number reads a finite number.
func (d Dir) Number(name string) (float64, error) {
	text, err := d.Text(name)
	if err != nil {
		return 0, err
	}
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(n) || math.IsInf(n, 0) {
		return 0, fmt.Errorf("%s: %.32q is not a number", d.Path(name), text)
	}
	return n, nil
}

// Set writes an attribute that exists, unless it has that value already: it may be read-only.
func (d Dir) Set(name, value string) error {
	if now, err := d.Text(name); err == nil && now == value {
		return nil
	}
	f, err := os.OpenFile(d.Path(name), os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return err
	}
	_, err = f.WriteString(value + "\n")
	return errors.Join(err, f.Close())
}
