package link

import (
	"ivs/internal/codecs/accident"
	"ivs/internal/codecs/egts"
)

// circumstancesRequest asks for the provisional service of Д.7, if the unit uses it.
func (l *link) circumstancesRequest() []item {
	if !l.settings.GetCircumstancesOn() {
		return nil
	}
	return []item{{egts.SubrecordServiceInfo, &egts.ServiceInfo{Service: accident.Service, Requested: true}}}
}
