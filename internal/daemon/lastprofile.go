package daemon

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"ivs/internal/base/safefile"
	"ivs/internal/daemon/config"
)

// lastProfile is the last good copy of the modem's profile. It stands in for a file that is damaged or has gone, but
// not for one with a person's mistake.
type lastProfile struct {
	config lastGood
	fault  error
}

func (p *lastProfile) copyOf(name string) lastGood {
	return lastGood{p.config.path + "-profile", p.config.source + "\x00" + name}
}

// read is a [config.Profiles] that writes nothing.
func (p *lastProfile) read(name string) ([]byte, error) {
	data, _, err := p.choose(name)
	return data, err
}

// readAndKeep also makes a valid file the copy.
func (p *lastProfile) readAndKeep(name string) ([]byte, error) {
	data, good, err := p.choose(name)
	if _, invalid := config.ParseProfile(name, data); err == nil && invalid == nil && !bytes.Equal(data, good) {
		p.fault = p.copyOf(name).save(data, good != nil)
	}
	return data, err
}

func (p *lastProfile) choose(name string) (data, good []byte, err error) {
	const sectorBytes = 512
	kept := p.copyOf(name)
	all, _ := bounded(func() ([]byte, error) { return safefile.Read(kept.path) })
	data, err = bounded(func() ([]byte, error) { return config.ProfilesBeside(p.config.source)(name) })
	good, found := bytes.CutPrefix(all, []byte(kept.source+"\x00"))
	if !found {
		return data, nil, err
	}
	_, invalid := config.ParseProfile(name, data)
	cut := len(data) < len(good) && bytes.HasPrefix(good, data) && (invalid != nil || len(data)%sectorBytes == 0)
	if err == nil && !cut && !config.Blanked(data, good) && (invalid == nil || !oneBitFlipped(data, good)) {
		return data, good, nil
	}
	p.fault = fmt.Errorf("running on the last good copy of %s: %w", name, cmp.Or(err, errors.New("it is damaged")))
	return good, good, nil
}
