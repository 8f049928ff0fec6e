package firmware

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Version is MAJOR.MINOR.PATCH.
type Version [3]uint16

// ParseVersion reads a version, with or without a leading v.
func ParseVersion(s string) (v Version, err error) {
	numbers := strings.Split(strings.TrimPrefix(s, "v"), ".")
	bad := fmt.Errorf("%.40q is not a version such as 1.4.0, with each number below 65536", s)
	if len(numbers) != len(v) {
		return Version{}, bad
	}
	for i, number := range numbers {
		n, err := strconv.ParseUint(number, 10, 16)
		if err != nil {
			return Version{}, bad
		}
		v[i] = uint16(n)
	}
	return v, nil
}

// BuildVersion is the version of a build, without any suffix; 0.0.0 if it has none.
func BuildVersion(s string) Version {
	if i := strings.IndexAny(s, "-+~"); i >= 0 {
		s = s[:i]
	}
	v, _ := ParseVersion(s + strings.Repeat(".0", max(0, 2-strings.Count(s, "."))))
	return v
}

func (v Version) String() string { return fmt.Sprintf("%d.%d.%d", v[0], v[1], v[2]) }

func (v Version) before(other Version) bool { return slices.Compare(v[:], other[:]) < 0 }

// MarshalText writes the version as String does.
func (v Version) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// UnmarshalText is [ParseVersion].
func (v *Version) UnmarshalText(s []byte) (err error) {
	*v, err = ParseVersion(string(s))
	return err
}
