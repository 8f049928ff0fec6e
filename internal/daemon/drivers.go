package daemon

import (
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/cabin"
	"ivs/internal/peripherals/can"
	"ivs/internal/peripherals/companion"
	"ivs/internal/peripherals/gnss"
	"ivs/internal/peripherals/gpio"
	"ivs/internal/peripherals/iio"
	"ivs/internal/peripherals/modbus"
	"ivs/internal/peripherals/modem"
	"ivs/internal/peripherals/power"
	"ivs/internal/peripherals/satellite"
	"ivs/internal/peripherals/server"
	"ivs/internal/peripherals/sip"
	"ivs/internal/peripherals/software"
	"ivs/internal/peripherals/vehicle"
	"ivs/internal/peripherals/watchdog"
)

// Drivers returns a new driver for each table that the configuration file may have, in the order of the template.
func Drivers() []peripherals.Driver {
	return []peripherals.Driver{
		modem.New(),
		gnss.New(),
		cabin.New(),
		iio.New(),
		gpio.New(),
		power.New(),
		can.New(),
		modbus.New(),
		watchdog.New(),
		software.New(),
		server.New(),
		satellite.New(),
		sip.New(),
		vehicle.New(),
		companion.New(),
	}
}
