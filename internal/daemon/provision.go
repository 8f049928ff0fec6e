package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"

	"google.golang.org/protobuf/proto"

	"ivs/internal/base/safefile"
	"ivs/internal/daemon/config"
	"ivs/internal/daemon/identity"
	pb "ivs/proto/ivspb"
)

// noVIN lets a unit run, and makes it show a fault.
const noVIN = "00000000000000000"

// takeIdentity lays the identity over the file's settings. One that is lost stops no unit.
func (f *file) takeIdentity(s *pb.Settings) {
	named := f.IdentityFile != ""
	f.IdentityFile = cmp.Or(f.IdentityFile, filepath.Join(f.StateDir, "identity"))
	f.shared = proto.CloneOf(s)
	stored, err := readIdentity(f.IdentityFile)
	f.identity = stored
	if f.changes != nil {
		f.identity = stored.With(f.changes)
	}
	if err = errors.Join(err, f.identity.Apply(s)); err != nil {
		f.fault = fmt.Errorf("the identity: %w", err)
	}
	if s.GetVin() == "" && (named || err != nil) {
		s.Vin = noVIN
	}
}

func readIdentity(path string) (identity.Identity, error) {
	i, err := bounded(func() (identity.Identity, error) { return identity.Read(path) })
	if errors.Is(err, errDiskSilent) {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return i, err
}

// identify gives the file's settings with the identity as it now is on the disk.
func (c *Config) identify() (*pb.Settings, error) {
	s := proto.CloneOf(c.shared)
	i, err := readIdentity(c.IdentityFile)
	return s, errors.Join(err, i.Apply(s))
}

// Provision changes the identity of the unit that a configuration describes, if the two are then fit to run together.
// With no changes it writes nothing. A unit that is running has yet to be told.
func Provision(name string, data []byte, changes identity.Values) (*Config, identity.Identity, error) {
	f := newFile()
	f.changes = changes
	c, err := f.load(config.ProfilesBeside(name), name, data)
	switch {
	case err != nil:
	case c.fault != nil && (len(changes) == 0 || !errors.Is(c.fault, safefile.ErrDamaged)): // What is in it would be lost.
		err = c.fault
	case f.identity.Settings["vin"] == "":
		err = errors.New("the unit has no identity yet, and one needs a VIN")
	case len(changes) > 0:
		err = f.identity.Write(c.IdentityFile)
	}
	return c, f.identity, err
}
