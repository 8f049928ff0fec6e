package bench

import "ivs/internal/codecs/accident"

// Recordings are the circumstances of accidents, whole or in part, that have reached the operator.
func (o *Operator) Recordings() []*accident.Recording {
	var c accident.Collector
	for _, a := range o.Arrivals {
		if err := c.Add(a.Record.Recipient, a.Subrecord); err != nil {
			o.world.notef("operator", "cannot read the circumstances: %v", err)
		}
	}
	return c.Recordings()
}
