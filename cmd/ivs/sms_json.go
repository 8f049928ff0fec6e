//go:build !unit

package main

import (
	"fmt"

	"ivs/internal/codecs/sms"
)

// smsJSON is the JSON form of a message. A key that the message's type lacks is left out.
type smsJSON struct {
	SMSC                  string           `json:"smsc"`
	Type                  string           `json:"type"`
	Reference             *uint8           `json:"mr,omitempty"`
	AddressType           sms.AddressType  `json:"toa"`
	Address               string           `json:"address"`
	PID                   *uint8           `json:"pid,omitempty"`
	DCS                   *sms.DCS         `json:"dcs,omitempty"`
	StatusReportRequested *bool            `json:"status_report_requested,omitempty"`
	ValidityRelative      *uint8           `json:"vp_relative,omitempty"`
	ValidityHex           string           `json:"vp_hex,omitempty"`
	Time                  string           `json:"time,omitempty"`
	ZoneMinutes           *int             `json:"tz_min,omitempty"`
	DischargeTime         string           `json:"discharge_time,omitempty"`
	DischargeZoneMinutes  *int             `json:"discharge_tz_min,omitempty"`
	Status                *sms.Status      `json:"status,omitempty"`
	Alphabet              string           `json:"alphabet,omitempty"`
	Header                []smsElementJSON `json:"udh,omitzero"`
	Concat                *smsConcatJSON   `json:"concat,omitempty"`
	Text                  *string          `json:"text,omitempty"`
	DataHex               *string          `json:"data_hex,omitempty"`
	MSDsHex               []string         `json:"msds_hex,omitempty"`
}

type smsElementJSON struct {
	ID  uint8  `json:"iei"`
	Hex string `json:"hex"`
}

type smsConcatJSON struct {
	Reference uint16 `json:"ref"`
	Total     uint8  `json:"total"`
	Sequence  uint8  `json:"seq"`
}

func newSMSJSON(m *sms.Message, msds [][]byte) smsJSON {
	j := smsJSON{SMSC: m.SMSC, Type: m.Type.String(), AddressType: m.AddressType, Address: m.Address}
	switch m.Type {
	case sms.Deliver:
		j.Time, j.ZoneMinutes = m.Time.String(), new(m.Time.ZoneMinutes())
	case sms.Submit:
		j.Reference, j.StatusReportRequested = &m.Reference, &m.StatusReportRequested
		if m.Validity.Format == sms.ValidityRelative {
			j.ValidityRelative = &m.Validity.Octets[0]
		} else {
			j.ValidityHex = fmt.Sprintf("%X", m.Validity.Bytes())
		}
	case sms.StatusReport:
		j.Reference, j.Status = &m.Reference, &m.Status
		j.Time, j.ZoneMinutes = m.Time.String(), new(m.Time.ZoneMinutes())
		j.DischargeTime, j.DischargeZoneMinutes = m.DischargeTime.String(), new(m.DischargeTime.ZoneMinutes())
		if !m.HasUserData {
			return j
		}
	}
	j.PID, j.DCS, j.Alphabet = &m.PID, &m.DCS, m.DCS.Alphabet().String()
	if m.HasHeader {
		j.Header = []smsElementJSON{}
	}
	for _, e := range m.Header {
		j.Header = append(j.Header, smsElementJSON{e.ID, fmt.Sprintf("%X", e.Data)})
	}
	if concat, ok := m.Concat(); ok {
		j.Concat = new(smsConcatJSON(concat))
	}
	if m.DCS.Alphabet() == sms.Binary {
		j.DataHex = new(fmt.Sprintf("%X", m.Data))
	} else {
		j.Text = &m.Text
	}
	for _, msd := range msds {
		j.MSDsHex = append(j.MSDsHex, fmt.Sprintf("%X", msd))
	}
	return j
}
