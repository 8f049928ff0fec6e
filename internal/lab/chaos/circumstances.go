package chaos

import (
	"time"

	"ivs/internal/codecs/accident"
	"ivs/internal/lab/bench"
)

// planCircumstances switches Annex Д on in half of the runs that have a server, so that its recordings and uploads
// meet every fault and every call. A knock gives it an event that must not call.
func (r *run) planCircumstances() {
	if r.settings.GetServerAddress() == "" || r.seed%2 == 0 {
		return
	}
	r.settings.CircumstancesOn = true
	if r.settings.GetCrashSignalInternal() && r.seed%4 == 1 {
		r.at(200*time.Millisecond, func() { r.PlayAccel(bench.Impact(1.2, 0)) })
	}
}

// checkCircumstances wants recordings only when they are on, and each to name this vehicle.
func (r *run) checkCircumstances() {
	for _, a := range r.Operator.Arrivals {
		if a.Record.Recipient == accident.Service && !r.settings.GetCircumstancesOn() {
			r.violate(Recovers, "circumstances were sent though they are off")
		}
	}
	for _, one := range r.Operator.Recordings() {
		if one.MissingParts == 0 && one.VIN != r.settings.GetVin() {
			r.violate(Recovers, "recording %d names the vehicle %q", one.Number, one.VIN)
		}
	}
}
