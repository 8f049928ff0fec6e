package at

import (
	"slices"
	"strings"
)

// sigils start the names of extended commands and their replies: + is the standard's, the rest are vendors'.
const sigils = "+^#$%*-!"

const (
	nameCME = "+CME ERROR"
	nameCMS = "+CMS ERROR"

	maxNameBytes = 24
)

// Name returns what stands before the colon of a line such as "+CREG: 1", or "" if the line has no such name.
func Name(text string) string {
	if len(text) < 3 || strings.IndexByte(sigils, text[0]) < 0 || !isLetter(text[1]) {
		return ""
	}
	for i := 2; i < min(len(text), maxNameBytes); i++ {
		switch b := text[i]; {
		case b == ':':
			return strings.TrimRight(text[:i], " ")
		case !isLetter(b) && !isDigit(b) && b != ' ' && b != '_':
			return ""
		}
	}
	return ""
}

// isReportName reports whether lines of this name can come unasked.
func isReportName(name string) bool {
	switch name {
	case "+CREG", "+CGREG", "+CEREG", "+CGEV", "+CIEV", "+CTZV", "+CTZE", "+CUSD", "+CPIN", "+CFUN",
		"+CRING", "+CLIP", "+COLP", "+CCWA", "+CLCC", "+CSSI", "+CSSU",
		"+CMT", "+CMTI", "+CDS", "+CDSI", "+CBM", "+CBMI",
		"+QIND", "+QPCMV", "+QTONEDET", "+QUSIM", "^DSCI", "+RXDTMF", "+SIMCARD", "#ECALLEV":
		return true
	}
	return false
}

// isBareReport reports whether a line without a name is one that only ever comes unasked.
func isBareReport(text string) bool {
	switch text {
	case "RING", "SBDRING", "POWERED DOWN", "NORMAL POWER DOWN", "SMS DONE", "PB DONE", "SMS Ready", "Call Ready",
		"DIALING", "RINGING", "CONNECTED", "RELEASED", "DISCONNECTED":
		return true
	}
	return IsRestart(text) || strings.HasPrefix(text, "VOICE CALL:") || strings.HasPrefix(text, "MISSED_CALL:")
}

// IsRestart reports whether a line says that the modem has just started, and so has lost its settings.
func IsRestart(text string) bool {
	text = strings.TrimSpace(text)
	return text == "RDY" || text == "^SYSSTART"
}

// ownsNextLine reports whether a PDU follows the line.
func ownsNextLine(text string) bool {
	switch Name(text) {
	case "+CMT", "+CDS", "+CBM", "+CMGR":
		return true
	case "+CMGL":
		return !strings.HasPrefix(arguments(text), "(") // the answer to AT+CMGL=?
	}
	return false
}

// arguments returns what follows a line's colon.
func arguments(text string) string {
	_, after, _ := strings.Cut(text, ":")
	return strings.TrimSpace(after)
}

// promptStyle is how a command asks for its data.
type promptStyle uint8

const (
	promptNone         promptStyle = iota
	promptArrow                    // "> ", then hex and Ctrl-Z
	promptArrowOrBlank             // the same, but a bare CR LF may stand for the arrow
	promptReady                    // the line READY, then binary
)

// command is what a command line implies about its reply.
type command struct {
	text        string
	parts       []part
	dials       bool // NO CARRIER and its kin end it
	prompt      promptStyle
	plainReply  bool // its reply may hold lines without a name
	anyName     bool // its reply may hold names other than its own
	binaryReply bool
}

// part is one of the commands that semicolons join in a line.
type part struct {
	name string
	sets bool // NAME=values, as opposed to NAME, NAME? and NAME=?
}

func parseCommand(text string) command {
	c := command{text: strings.Trim(text, blanks)}
	body := strings.TrimSpace(strings.TrimPrefix(strings.ToUpper(c.text), "AT"))
	if body == "A" || strings.HasPrefix(body, "D") {
		c.dials = true
		return c
	}
	for _, f := range split(body, 0, ';') {
		name, values, sets := strings.Cut(f.text, "=")
		name = strings.TrimRight(name, "? ")
		if i := strings.IndexAny(name, sigils); i > 0 { // after basic commands, as in ATE0+CMEE=1
			name = name[i:]
		}
		c.add(part{name: name, sets: sets && strings.TrimSpace(values) != "?"}, sets)
	}
	return c
}

func (c *command) add(p part, hasEquals bool) {
	c.parts = append(c.parts, p)
	switch p.name {
	case "+CECALL":
		c.dials = c.dials || p.sets
	case "+CMGS", "+CMGW", "+CMGC", "+CNMA":
		if p.sets {
			c.prompt = promptArrow
		}
	case "#MSDSEND":
		if !hasEquals {
			c.prompt = promptArrowOrBlank
		}
	case "+SBDWB":
		c.plainReply = true
		if p.sets {
			c.prompt = promptReady
		}
	case "+SBDRB":
		c.binaryReply = true
	case "+CGMI", "+CGMM", "+CGMR", "+CGSN", "+GMI", "+GMM", "+GMR", "+GSN", "+CCID", "+CICCID", "+ICCID", "+QCCID":
		c.plainReply, c.anyName = true, true
	case "", "H", "H0", "E0", "E1", "+CHUP", "+CLCC", "+CREG", "+CGREG", "+CEREG", "+COPS", "+CSQ", "+CESQ", "+CPIN",
		"+CFUN", "+CCLK", "+CMGR", "+CMGL", "+CMGD", "+CMGF", "+CNMI", "+CPMS", "+CSCA", "+CSCB", "+CSMS", "+SBDIX":
		// These answer with named lines or none, so other text that arrives meanwhile is not theirs.
	default:
		c.plainReply = true
		c.anyName = c.anyName || p.name[0] == 'I' || p.name == "&V"
	}
}

func (c *command) isEcho(text string) bool { return c.text != "" && strings.EqualFold(text, c.text) }

func (c *command) mentions(name string) bool {
	return slices.ContainsFunc(c.parts, func(p part) bool { return p.name == name })
}

// endsWith reports whether a result completes the command.
func (c *command) endsWith(r Result) bool {
	switch r {
	case OK, Error, CMEError:
		return true
	case CMSError: // During a dial it is the late end of an abandoned SMS.
		return !c.dials
	default:
		return c.dials
	}
}

// isAnsweredBy tells a named line of the command's reply from a report that fell inside it.
func (c *command) isAnsweredBy(name, text string) bool {
	if !isReportName(name) {
		return c.anyName || c.mentions(name) || name == "+SBDIX" && c.mentions("+SBDIXA")
	}
	if !slices.Contains(c.parts, part{name: name}) {
		return false
	}
	args := arguments(text)
	if strings.HasPrefix(args, "(") {
		return true
	}
	// The query is pending, so only the line's shape can tell.
	switch fields := split(args, 0, ','); name {
	case "+CREG", "+CGREG", "+CEREG":
		return startsWithMode(fields)
	case "+CLIP", "+COLP", "+CCWA":
		return !fields[0].quoted && len(fields[0].text) == 1
	case "+QPCMV":
		return len(fields) > 1
	case "^DSCI":
		return len(fields) == 1
	}
	return true
}
