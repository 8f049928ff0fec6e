// Package ngecall reads and writes what RFC 8147 adds to a SIP message for an eCall: the parts that hold the MSD and
// the control XML, and the headers that point at them.
//
// It writes the RFC's forms. It reads without regard to case, and also takes the spellings of 3GPP's test tables, base64,
// and an MSD outside a multipart; what departs from the RFC is listed as a [Flaw]. A URL is only ever text.
package ngecall

import (
	"slices"
	"strings"
)

// The limits of a body.
const (
	MaxParts = 16
	// MaxNesting is how many multiparts may lie within one another.
	MaxNesting  = 3
	MaxIDBytes  = 256
	MaxXMLBytes = 16 << 10
	MaxXMLDepth = 16
)

// The names of RFC 8147, section 14.
const (
	// InfoPackage names the INFO package, and is the purpose of an MSD part.
	InfoPackage    = "EmergencyCallData.eCall.MSD"
	controlPurpose = "EmergencyCallData.Control"

	msdType      = "application/" + InfoPackage
	controlType  = "application/" + controlPurpose + "+xml"
	sdpType      = "application/sdp"
	locationType = "application/pidf+xml"
	// controlType3GPP is how TS 34.229-1 spells it.
	controlType3GPP = "application/EmergencyCallData.eCall.Control+xml"

	// Accept is the value of that header for a party that takes all these parts.
	Accept = sdpType + ", " + locationType + ", " + controlType + ", " + msdType
)

// Kind is the kind of call that a service URN names.
type Kind string

// The kinds. Any other URI has the empty one.
const (
	Automatic Kind = "automatic"
	Manual    Kind = "manual"
	Test      Kind = "test"
)

var urns = map[Kind]string{
	Automatic: "urn:service:sos.ecall.automatic", Manual: "urn:service:sos.ecall.manual", Test: "urn:service:test.sos.ecall",
}

// URN returns the Request-URI of such a call.
func (k Kind) URN() string { return urns[k] }

// KindOf reads a URI.
func KindOf(uri string) Kind {
	uri = strings.Replace(strings.ToLower(uri), "sos:ecall", "sos.ecall", 1)
	for kind, urn := range urns {
		if uri == urn || strings.HasPrefix(uri, urn+".") || strings.HasPrefix(uri, urn+";") {
			return kind
		}
	}
	return ""
}

// Flaw is a departure from the RFC that did not stop the reading.
type Flaw string

// The flaws.
const (
	NotMultipart   Flaw = "msd-outside-multipart"
	Unclosed       Flaw = "multipart-unclosed"
	NoContentID    Flaw = "msd-without-content-id"
	NoCallInfo     Flaw = "msd-without-call-info"
	WrongType      Flaw = "msd-of-another-type"
	NotByReference Flaw = "msd-not-by-reference"
	NotBinary      Flaw = "msd-not-binary"
	SeveralMSDs    Flaw = "several-msds"
	MissingPart    Flaw = "call-info-without-part"
	BadControl     Flaw = "control-unreadable"
	BadLocation    Flaw = "location-unreadable"
	// These three are of an INVITE.
	NotOptional Flaw = "msd-not-optional"
	NoRecvInfo  Flaw = "no-recv-info"
	NoAccept    Flaw = "control-not-accepted"
)

// Header is one line of a SIP message's head.
type Header struct{ Name, Value string }

// Headers are in the message's order.
type Headers []Header

// Get returns the first value of a header, or nothing.
func (h Headers) Get(name string) string {
	if i := slices.IndexFunc(h, func(h Header) bool { return strings.EqualFold(h.Name, name) }); i >= 0 {
		return h[i].Value
	}
	return ""
}

// list returns the elements of a header that may be repeated, or hold several between commas.
func (h Headers) list(name string) (all []string) {
	for _, header := range h {
		if strings.EqualFold(header.Name, name) {
			all = append(all, split(header.Value, ',')...)
		}
	}
	return all
}

// Lists reports whether such a header has an element, whatever its parameters.
func (h Headers) Lists(name, element string) bool {
	return slices.ContainsFunc(h.list(name), func(e string) bool { return strings.EqualFold(bare(e), element) })
}

// split cuts at each separator that is in neither quotes nor angle brackets.
func split(s string, separator byte) (pieces []string) {
	start, closer := 0, byte(0)
	for i := range len(s) {
		switch c := s[i]; {
		case closer != 0:
			if c == closer {
				closer = 0
			}
		case c == '"':
			closer = '"'
		case c == '<':
			closer = '>'
		case c == separator:
			pieces, start = append(pieces, strings.TrimSpace(s[start:i])), i+1
		}
	}
	return append(pieces, strings.TrimSpace(s[start:]))
}

// bare is a value without its parameters.
func bare(value string) string { return split(value, ';')[0] }

// parameter is more lenient than package mime, which refuses the unquoted boundaries that some stacks write.
func parameter(value, name string) string {
	for _, p := range split(value, ';')[1:] {
		if key, v, _ := strings.Cut(p, "="); strings.EqualFold(strings.TrimSpace(key), name) {
			return strings.Trim(strings.TrimSpace(v), `"`)
		}
	}
	return ""
}
