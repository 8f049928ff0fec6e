package daemon

import (
	"errors"
	"testing"

	"ivs/actors/unit"
	"ivs/internal/daemon/config"
)

// FuzzLoad covers the tables of the drivers, which the config package's own target lacks.
func FuzzLoad(f *testing.F) {
	f.Add([]byte(Template()))
	f.Add([]byte("calls = 'live'\nvin = 'EXAMPLE0000000001'\n[daemon]\nlog_level = 'warn'\n[modem]\nat_port = 'a'\n[modbus]\ninputs = ['ignition unit=1 coil=2']\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := Load("f", data)
		if err == nil {
			err = unit.CheckSettings(c.Settings)
		} else if _, placed := errors.AsType[*config.Error](err); placed {
			return
		}
		if err != nil {
			t.Error(err)
		}
	})
}
