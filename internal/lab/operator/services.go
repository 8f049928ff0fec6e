package operator

import (
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/notice"
)

// Service is a row of the platform's table of services. A further service is one more row in Config.Services; it
// writes to the unit with Session.Send.
type Service struct {
	Code egts.Service
	// Take gives the result for a record from a unit that is logged in.
	Take func(record *egts.Record, version egts.Version) egts.ResultCode
}

// StandardServices returns those of GOST R 54619 and GOST 33472, which take every record that is well formed.
func StandardServices() []Service {
	return []Service{
		{egts.ServiceTeledata, WellFormed}, {egts.ServiceCommands, WellFormed},
		{egts.ServiceFirmware, WellFormed}, {egts.ServiceECall, WellFormed},
		{notice.Service, takeNoticeReports}, // provisional
		circumstancesService,
	}
}

// WellFormed accepts a record unless a subrecord of a known type cannot be decoded.
func WellFormed(record *egts.Record, version egts.Version) egts.ResultCode {
	for _, sub := range record.Subrecords {
		if _, err := sub.Decode(record.Recipient, version); err != nil {
			return egts.FaultOf(err).ResultCode()
		}
	}
	return egts.ResultOK
}

func (c *Config) service(code egts.Service) (Service, bool) {
	services := c.Services
	if services == nil {
		services = StandardServices()
	}
	for _, service := range services {
		if service.Code == code {
			return service, true
		}
	}
	return Service{}, false
}
