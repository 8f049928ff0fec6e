package at

import (
	"strconv"
	"strings"
)

// Domain is the part of the network that a registration is for.
type Domain uint8

// The domains of +CREG, +CGREG and +CEREG.
const (
	CS Domain = iota
	Packet
	LTE
)

// RegStat is a state of registration (TS 27.007 7.2).
type RegStat uint8

// The states of registration.
const (
	RegIdle                    RegStat = 0
	RegHome                    RegStat = 1
	RegSearching               RegStat = 2
	RegDenied                  RegStat = 3
	RegUnknown                 RegStat = 4
	RegRoaming                 RegStat = 5
	RegSMSOnlyHome             RegStat = 6
	RegSMSOnlyRoaming          RegStat = 7
	RegEmergencyOnly           RegStat = 8
	RegCSFBNotPreferredHome    RegStat = 9
	RegCSFBNotPreferredRoaming RegStat = 10
	RegRestricted              RegStat = 11
)

var regStatNames = map[RegStat]string{
	RegIdle: "idle", RegHome: "home", RegSearching: "searching", RegDenied: "denied", RegUnknown: "unknown",
	RegRoaming: "roaming", RegSMSOnlyHome: "home, SMS only", RegSMSOnlyRoaming: "roaming, SMS only",
	RegEmergencyOnly: "emergency only", RegCSFBNotPreferredHome: "home, CS fallback not preferred",
	RegCSFBNotPreferredRoaming: "roaming, CS fallback not preferred", RegRestricted: "restricted local services",
}

func (s RegStat) String() string { return nameOf(s, regStatNames) }

// Registered reports whether the network gives full service. An emergency call may succeed without it.
func (s RegStat) Registered() bool {
	return s == RegHome || s == RegRoaming || s == RegCSFBNotPreferredHome || s == RegCSFBNotPreferredRoaming
}

// CarriesSMS reports whether the network takes short messages.
func (s RegStat) CarriesSMS() bool {
	return s.Registered() || s == RegSMSOnlyHome || s == RegSMSOnlyRoaming
}

// Registration is a +CREG, +CGREG or +CEREG line.
type Registration struct {
	Domain     Domain
	Mode       int // the reporting mode, which only a reply has; Absent in a report
	Stat       RegStat
	HasCell    bool
	Area       uint32 // location or tracking area
	Cell       uint64
	Technology int // AcT: 0 GSM, 2 UMTS, 3 EDGE, 4 to 6 HSPA, 7 LTE; or Absent
}

// ParseRegistration reads the reply to a query, or the report. A cell that cannot be read is left out, since
// the state matters more.
//
//	reply   +CREG: <n>,<stat>[,<lac>,<ci>[,<AcT>]]
//	report  +CREG: <stat>[,<lac>,<ci>[,<AcT>]]
func ParseRegistration(text string) (Registration, error) {
	r := read(text, "+CREG", "+CGREG", "+CEREG")
	reg := Registration{Mode: Absent, Technology: Absent}
	switch r.name {
	case "+CGREG":
		reg.Domain = Packet
	case "+CEREG":
		reg.Domain = LTE
	}
	if startsWithMode(r.fields) {
		reg.Mode = r.number("mode", 0, 255)
	}
	reg.Stat = RegStat(r.number("state", 0, 255))
	if len(r.fields) == 1 && r.fields[0].text != "" && reg.Mode == Absent && !isHex(r.text()) {
		r.fail("state or area", "not a number")
	}
	area, cell, technology := r.text(), r.text(), r.text()
	if next := r.text(); technology != "" && !isSmall(technology) && isSmall(next) {
		cell, technology = technology, next // A routing area stood before the cell.
	}
	areaID, areaErr := strconv.ParseUint(area, 16, 32)
	cellID, cellErr := strconv.ParseUint(cell, 16, 64)
	if areaErr == nil && cellErr == nil {
		reg.HasCell, reg.Area, reg.Cell = true, uint32(areaID), cellID
	}
	if isSmall(technology) {
		reg.Technology, _ = decimal(technology)
	}
	return result(r, reg)
}

// isSmall tells a state or a technology from an area or a cell.
func isSmall(text string) bool { return len(text) <= 3 && isDecimal(text) }

// startsWithMode tells a reply from a report by whether the second field is a state or an area.
func startsWithMode(fields []field) bool {
	if len(fields) < 2 || fields[1].quoted || !isSmall(fields[1].text) {
		return false
	}
	if len(fields) == 2 || fields[2].text == "" {
		return true
	}
	// Some modems drop the quotes and leading zeros of the area. An area never comes without a cell.
	stat, _ := decimal(fields[1].text)
	return len(fields) > 3 && stat <= int(RegRestricted)
}

// Operator is the reply to AT+COPS?.
type Operator struct {
	Mode       int    // 0 automatic, 1 manual, 2 deregistered, 4 manual then automatic
	Format     int    // of Name: 0 long, 1 short, 2 MCC and MNC; Absent when no operator is chosen
	Name       string // in the modem's character set
	Technology int    // as in Registration
}

// ParseOperator reads
//
//	+COPS: <mode>[,<format>,<oper>[,<AcT>]]
func ParseOperator(text string) (Operator, error) {
	r := read(text, "+COPS")
	return result(r, Operator{
		Mode:       r.number("mode", 0, 255),
		Format:     r.optional("format", 0, 2),
		Name:       r.text(),
		Technology: r.optional("technology", 0, 255),
	})
}

// Availability says whether a network that a scan found may be used.
type Availability uint8

// The availabilities of TS 27.007 7.3.
const (
	NetworkUnknown Availability = iota
	NetworkAvailable
	NetworkCurrent
	NetworkForbidden
)

// Network is one entry of the reply to AT+COPS=?.
type Network struct {
	Availability Availability
	LongName     string
	ShortName    string
	Code         string // MCC and MNC
	Technology   int    // as in Registration
}

// ParseOperatorList reads the networks that a scan found. An entry that cannot be read is left out, unless no
// other can.
//
//	+COPS: (<stat>,<long>,<short>,<digits>[,<AcT>]),...[,,(<modes>),(<formats>)]
func ParseOperatorList(text string) ([]Network, error) {
	r := read(text, "+COPS")
	var networks []Network
	var firstErr error
	for r.more() {
		if r.fields[0].text == "" {
			r.text()
			continue
		}
		g := r.group("network")
		if strings.Trim(r.last.text, "()0123456789,- ") == "" && r.last.text[0] == '(' && !hasNetworkCode(g.fields) {
			continue // the lists of modes and formats
		}
		network := Network{
			Availability: Availability(g.number("availability", 0, 3)),
			LongName:     g.text(),
			ShortName:    g.text(),
			Code:         g.phoneNumber(),
		}
		if !isDecimal(network.Code) {
			g.fail("network code", "not digits")
		}
		network.Technology = g.optional("technology", 0, 255)
		if g.err == nil {
			networks = append(networks, network)
		} else if firstErr == nil {
			firstErr = g.err
		}
	}
	if len(networks) > 0 {
		return networks, nil
	}
	if r.err != nil {
		return nil, r.err
	}
	return nil, firstErr
}

func hasNetworkCode(fields []field) bool { return len(fields) >= 4 && len(fields[3].text) >= 5 }

// ParseRadioOn reads whether the modem has its full functions, and so its radio (TS 27.007 8.2).
//
//	+CFUN: <fun>
func ParseRadioOn(text string) (bool, error) {
	r := read(text, "+CFUN")
	return result(r, r.number("level", 0, 255) == 1)
}
