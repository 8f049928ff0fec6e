package operator

import (
	"ivs/internal/codecs/accident"
	"ivs/internal/codecs/egts"
)

// takeCircumstances accepts the parts of an accident's recording, in their provisional form (Д.7).
func takeCircumstances(record *egts.Record, _ egts.Version) egts.ResultCode {
	for _, sub := range record.Subrecords {
		if sub.Type != accident.SubrecordPart {
			return egts.ResultUnsupportedType
		} else if accident.Check(sub.Data) != nil {
			return egts.FaultRecordForm.ResultCode()
		}
	}
	return egts.ResultOK
}

var circumstancesService = Service{accident.Service, takeCircumstances}
