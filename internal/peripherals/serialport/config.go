package serialport

import (
	"errors"

	"ivs/internal/daemon/config"
)

// Section is the table of a device that has one serial port. The rate that baud holds is the default.
func Section(name, meaning string, path *string, baud *int) config.Section {
	usualBaud := *baud
	return config.Section{
		Name: name, Meaning: meaning,
		Keys: []config.Key{
			config.Text("port", "The serial port.", path, nil),
			config.Number("baud", "Its rate; a USB port ignores it.", baud, MinBaud, MaxBaud),
		},
		Check: func(report func(string, error)) {
			if *path == "" && *baud != usualBaud {
				report("port", errors.New("must be set"))
			}
		},
	}
}
