package daemon

import (
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/cabin"
	"ivs/internal/peripherals/gnss"
	"ivs/internal/peripherals/modem"
)

// Drivers returns a new driver for each table that the configuration file may have, in the order of the template.
func Drivers() []peripherals.Driver {
	return []peripherals.Driver{
		modem.New(),
		gnss.New(),
		cabin.New(),
	}
}
