//go:build !unit

package main

import (
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"ivs/internal/base/text"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/sms"
)

func newSMSCommand() *cobra.Command {
	return group("sms", "Look inside short messages", &cobra.Command{
		Use:   "decode PDU",
		Short: "Show what an SMS says, and the MSD if it carries one",
		Long: "Decode an SMS-DELIVER, SMS-SUBMIT or SMS-STATUS-REPORT. PDU is hex as a modem gives it, starting with\n" +
			"the SMSC prefix; - reads it from standard input.",
		Example: "  ivs sms decode 0001000481214300000353E714",
		Args:    cobra.MinimumNArgs(1),
		RunE:    runSMSDecode,
	})
}

func runSMSDecode(cmd *cobra.Command, args []string) error {
	pdu, err := readHex(cmd, args...)
	if err != nil {
		return err
	}
	var m sms.Message
	if err := m.Unmarshal(pdu); err != nil {
		return err
	}
	if _, ok := m.Time.Time(); !ok && m.Type != sms.Submit {
		warnf(cmd, "the time stamp %v is not a date and time", m.Time)
	}
	if _, ok := m.DischargeTime.Time(); !ok && m.Type == sms.StatusReport {
		warnf(cmd, "the discharge time %v is not a date and time", m.DischargeTime)
	}
	msds, isEGTS := msdsInSMS(cmd, &m)
	if wantJSON(cmd) {
		return printJSON(cmd, newSMSJSON(&m, msds))
	}
	printSMS(cmd.OutOrStdout(), &m, msds, isEGTS)
	return nil
}

// msdsInSMS looks for an EGTS packet in the user data. Only a good header makes the rest worth a warning.
func msdsInSMS(cmd *cobra.Command, m *sms.Message) (msds [][]byte, isEGTS bool) {
	if _, err := new(egts.Header).Unmarshal(m.Data); err != nil {
		return nil, false
	}
	msds, err := egts.ExtractMSDs(m.Data)
	if concat, isPart := m.Concat(); isPart && concat.Total > 1 && egts.FaultOf(err) == egts.FaultIncomplete {
		return nil, false
	}
	if err != nil {
		warnf(cmd, "the user data is an EGTS packet that cannot be read: %v", err)
	}
	return msds, err == nil
}

func printSMS(w io.Writer, m *sms.Message, msds [][]byte, isEGTS bool) {
	row := func(label, format string, args ...any) {
		fmt.Fprintf(w, "%-15s %s\n", label, text.Printable(fmt.Sprintf(format, args...)))
	}
	switch m.Type {
	case sms.Deliver:
		row("Type", "SMS-DELIVER")
		row("From", "%s", smsAddressInWords(m))
		row("Sent", "%s", smsTimeInWords(m.Time))
	case sms.Submit:
		row("Type", "SMS-SUBMIT, reference %d", m.Reference)
		row("To", "%s", smsAddressInWords(m))
		row("Valid", "%s", smsValidityInWords(m.Validity))
		if m.StatusReportRequested {
			row("Status report", "requested")
		}
	case sms.StatusReport:
		row("Type", "SMS-STATUS-REPORT, reference %d", m.Reference)
		row("Recipient", "%s", smsAddressInWords(m))
		row("Sent", "%s", smsTimeInWords(m.Time))
		row("Status", "%s (0x%02X) at %s", smsStatusInWords(m.Status), uint8(m.Status), smsTimeInWords(m.DischargeTime))
	}
	if m.SMSC == "" {
		row("Service centre", "not given")
	} else {
		row("Service centre", "%s", m.SMSC)
	}
	if m.Type != sms.StatusReport || m.HasUserData {
		row("Coding", "%v (DCS 0x%02X, PID 0x%02X)", m.DCS.Alphabet(), uint8(m.DCS), m.PID)
		for _, e := range m.Header {
			row("Header element", "0x%02X: %X", e.ID, e.Data)
		}
		if c, ok := m.Concat(); ok {
			row("Part", "%d of %d, reference %d", c.Sequence, c.Total, c.Reference)
		}
		if m.DCS.Alphabet() == sms.Binary {
			row("Data", "%X (%d bytes)", m.Data, len(m.Data))
		} else {
			row("Text", "%s", m.Text)
		}
	}
	if isEGTS && len(msds) == 0 {
		row("Content", "an EGTS packet with no MSD")
	}
	for _, msd := range msds {
		row("Content", "an EGTS packet carrying an MSD of %d bytes; 'ivs msd decode' reads it", len(msd))
		row("MSD", "%X", msd)
	}
	if m.TrailingOctets > 0 {
		row("Ignored", "%d bytes after the last field", m.TrailingOctets)
	}
}

func smsAddressInWords(m *sms.Message) string {
	switch {
	case m.Address == "":
		return "not given"
	case m.AddressType.Alphanumeric():
		return m.Address + " (a name, not a number)"
	}
	return m.Address
}

func smsTimeInWords(ts sms.Timestamp) string {
	if t, ok := ts.Time(); ok {
		return ts.String() + t.Format(" UTC-07:00")
	}
	return ts.String() + " (not a date)"
}

func smsValidityInWords(v sms.Validity) string {
	const day = 24 * time.Hour
	switch d, relative := v.Duration(); {
	case relative && d > day:
		return fmt.Sprintf("for %d days", d/day)
	case relative:
		return fmt.Sprintf("for %d h %02d min", d/time.Hour, d%time.Hour/time.Minute)
	case v.Format == sms.ValidityAbsolute:
		return "until " + smsTimeInWords(v.Octets)
	case v.Format == sms.ValidityEnhanced:
		return fmt.Sprintf("enhanced format %X", v.Bytes())
	}
	return "as long as the service centre decides"
}

func smsStatusInWords(s sms.Status) string {
	switch {
	case s.Delivered():
		return "delivered"
	case s.Pending():
		return "still trying"
	case s.Failed():
		return "failed"
	}
	return "ended without proof of delivery"
}
