package tracetool

import (
	"bytes"
	"encoding/hex"
	"regexp"
	"strings"

	"ivs/internal/codecs/at"
	"ivs/internal/codecs/sms"
)

// lineEnds end a line of the AT dialogue; Ctrl-Z and Escape end a PDU.
const lineEnds = "\r\n\x1a\x1b"

type atCommand struct {
	meaning string
	// public is how many leading arguments a mask leaves, provided that they are small numbers.
	public int
}

// atCommands are the names that a mask leaves (3GPP TS 27.007 and 27.005, and the modems' own).
var atCommands = map[string]atCommand{
	"+CECALL": {"eCall: 0 test, 1 reconfiguration, 2 manual, 3 automatic", 1},
	"+CREG":   {"registration for calls", 1}, "+CGREG": {"registration for data", 1}, "+CEREG": {"registration on LTE", 1},
	"+COPS": {"choice of network", 2}, "+CFUN": {"radio: 1 on, 0 and 4 off", 2},
	"+CSQ": {"signal strength", 2}, "+CESQ": {"signal quality", 6},
	"+CLCC": {"calls: index, direction, state, mode, conference, number", 5},
	"+CHUP": {"hang up", 0}, "+CEER": {"why the last call ended", 0}, "+VTS": {"send a DTMF tone", 0},
	"+CLIP": {"the caller's number", 0}, "+CRING": {"incoming call", 0}, "+CCWA": {"call waiting", 0},
	"+CME ERROR": {"the modem refused", 1}, "+CMS ERROR": {"the SMS service refused", 1}, "+CMEE": {"form of errors", 1},
	"+CMGF": {"SMS format: 0 PDU", 1}, "+CMGS": {"send an SMS", 1}, "+CMGR": {"read an SMS", 1},
	"+CMGL": {"list stored SMS", 2}, "+CMGD": {"delete an SMS", 2}, "+CMT": {"an SMS follows", 0},
	"+CMTI": {"an SMS was stored", 0}, "+CNMI": {"how SMS are announced", 5}, "+CNMA": {"acknowledge an SMS", 1},
	"+CPMS": {"SMS storage", 0}, "+CSMS": {"SMS service", 4}, "+CSCA": {"SMS centre", 0},
	"+CDS": {"a status report follows", 1}, "+CBM": {"a cell broadcast follows", 1}, "+CSCB": {"cell broadcast filter", 1},
	"+CPIN": {"state of the SIM, or its PIN", 0}, "+CRSM": {"read a file of the SIM", 0}, "+CSIM": {"command to the SIM", 0},
	"+CCHO": {"open a channel to the SIM", 0}, "+CGLA": {"command on a SIM channel", 0}, "+CCHC": {"close a SIM channel", 0},
	"+CGSN": {"IMEI", 0}, "+CIMI": {"IMSI", 0}, "+CCID": {"ICCID", 0}, "+CCLK": {"the modem's clock", 0},
	"+CGMI": {"maker", 0}, "+CGMM": {"model", 0}, "+CGMR": {"firmware revision", 0},
	"+CPCMREG": {"call audio over USB", 2}, "+QPCMV": {"call audio over USB", 2}, "#MSDSEND": {"give the modem an MSD", 0},
	"+SBDWB": {"write a satellite message", 1}, "+SBDRB": {"read a satellite message", 0},
	"+SBDIX": {"satellite session", 1}, "+SBDD": {"clear a satellite buffer", 1},
}

// atWords are the whole lines that a mask leaves, with a meaning where one helps.
var atWords = map[string]string{
	"AT": "", "OK": "", "ERROR": "", ">": "", "READY": "", "ATE0": "echo off", "ATE0V1": "echo off, results in words", "ATV1": "results in words",
	"ATA": "answer", "ATH": "hang up", "RING": "incoming call", "BUSY": "the other side is busy",
	"NO CARRIER": "the call ended, or was not set up", "NO ANSWER": "nobody answered", "NO DIALTONE": "no network",
	"+CPIN: READY": "the SIM is ready", "+CPIN: SIM PIN": "the SIM wants its PIN", "+CPIN: SIM PUK": "the SIM is blocked",
}

var (
	atParts     = regexp.MustCompile(`^(?:AT)?([+#][A-Z]+(?: ERROR)?)(=\?|\?|=|: ?|$)`)
	smallNumber = regexp.MustCompile(`^ ?\d{1,3}$`)
	// registration is the start of the answer to a query, which has the state second.
	registration = regexp.MustCompile(`^\+C[GE]?REG: ?\d,\d(,|$)`)
)

func splitLines(data []byte) (lines []string, rest []byte) {
	end := bytes.LastIndexAny(data, lineEnds) + 1
	lines = strings.FieldsFunc(string(data[:end]), func(r rune) bool { return strings.ContainsRune(lineEnds, r) })
	if len(data)-end > at.MaxLineBytes {
		return lines, nil
	}
	return lines, data[:copy(data, data[end:])]
}

func (d *decoder) atLine(line string) {
	line = strings.TrimSpace(strings.TrimPrefix(line, ">"))
	meaning := atWords[line]
	if parts := atParts.FindStringSubmatch(line); parts != nil && meaning == "" {
		meaning = atCommands[parts[1]].meaning
	} else if strings.HasPrefix(line, "ATD") {
		meaning = "dial"
	}
	if r, err := at.ParseRegistration(line); err == nil && meaning != "" && int(r.Stat) < len(registrationStates) {
		meaning += ": " + registrationStates[r.Stat]
	}
	if meaning == "" {
		// An IMEI or an ICCID is hex too, so only a PDU of the exact length counts.
		var m sms.Message
		if pdu, err := hex.DecodeString(line); err == nil && m.Unmarshal(pdu) == nil && m.TrailingOctets == 0 {
			d.sms(pdu)
		}
		return
	}
	if d.masked {
		line = maskATLine(line)
	}
	d.say("AT: %s  (%s)", line, meaning)
}

// registrationStates are those of TS 27.007 7.2.
var registrationStates = []string{"not searching", "home network", "searching", "denied", "unknown", "roaming"}

// maskAT masks each line of a piece of the dialogue. The tail of a line cut in two is unknown, and so hidden.
func maskAT(data []byte) []byte {
	if bytes.ContainsFunc(data, func(r rune) bool { return r > '~' || r < ' ' && !strings.ContainsRune(lineEnds, r) }) {
		return maskBytes(data)
	}
	var out []byte
	for len(data) > 0 {
		end := bytes.IndexAny(data, lineEnds)
		if end < 0 {
			return append(out, maskATLine(string(data))...)
		}
		out, data = append(append(out, maskATLine(string(data[:end]))...), data[end]), data[end+1:]
	}
	return out
}

func maskATLine(line string) string {
	if _, known := atWords[strings.TrimSpace(line)]; known || line == "" {
		return line
	}
	if strings.HasPrefix(line, "ATD") {
		return "ATD" + hidden
	}
	parts := atParts.FindStringSubmatch(line)
	if parts == nil {
		return hidden
	}
	command, known := atCommands[parts[1]]
	if !known {
		return hidden
	}
	if len(parts[0]) == len(line) {
		return line
	}
	if registration.MatchString(line) {
		command.public++
	}
	args := strings.Split(line[len(parts[0]):], ",")
	for i, arg := range args {
		if i >= command.public || !smallNumber.MatchString(arg) {
			args = append(args[:i], hidden)
			break
		}
	}
	return parts[0] + strings.Join(args, ",")
}
