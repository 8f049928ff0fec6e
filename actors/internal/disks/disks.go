// Package disks is what the two actors that have a disk share.
package disks

import "ivs/internal/base/text"

// Damage is what a disk that has a method Damage() string has found, under the disk's name; or nothing.
func Damage(name string, disk any) string {
	if d, ok := disk.(interface{ Damage() string }); ok && d.Damage() != "" {
		return text.Valid(name + ": " + d.Damage())
	}
	return ""
}

// ErrorText is an error as a message can carry it.
func ErrorText(err error) string {
	if err == nil {
		return ""
	}
	return text.Valid(err.Error())
}

// Scrub has a disk that has a method Scrub() error overwrite what it has deleted.
func Scrub(disk any) error {
	if d, ok := disk.(interface{ Scrub() error }); ok {
		return d.Scrub()
	}
	return nil
}
