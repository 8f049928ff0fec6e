package ngecall

import (
	"fmt"
	"strconv"
	"strings"
)

const controlNamespace = "urn:ietf:params:xml:ns:EmergencyCallData:control"

// Control is a block of control XML (section 9). By the schema it holds one acknowledgement, one request or the
// capabilities; the text allows several requests.
type Control struct {
	// ID is the Content-ID of its part.
	ID           string
	Acks         []Ack
	Requests     []Request
	Capabilities []Request
}

// Ack answers the part that Ref names. An answering point says whether it has Received an MSD; a vehicle gives Results.
type Ack struct {
	Ref      string
	Received bool
	Results  []Result
}

// Result is what became of a request.
type Result struct {
	Action  string
	Success bool
	// Reason is damaged, data-unsupported, security-failure, unable or unsupported.
	Reason, Details string
}

// Request asks for an action, or among the capabilities offers one.
type Request struct{ Action, Datatype, SupportedValues string }

// SendMSD asks for a fresh MSD.
var SendMSD = Request{Action: "send-data", Datatype: "eCall.MSD"}

// AsksForMSD reports whether r is [SendMSD].
func (r Request) AsksForMSD() bool {
	return strings.EqualFold(r.Action, SendMSD.Action) && strings.EqualFold(r.Datatype, SendMSD.Datatype)
}

// ParseControl reads the XML. Elements that it does not know are passed over.
func ParseControl(data []byte) (c Control, err error) {
	root, err := parseXML(data)
	if err != nil {
		return c, err
	}
	if !strings.EqualFold(root.name, controlPurpose) {
		return c, fmt.Errorf("the root of the XML is %.40q, not %s", root.name, controlPurpose)
	}
	for _, e := range root.all("ack") {
		ref, _ := contentID(e.attributes["ref"])
		ack := Ack{Ref: ref, Received: e.isTrue("received")}
		for _, r := range e.all("actionresult") {
			ack.Results = append(ack.Results, Result{r.attributes["action"], r.isTrue("success"), r.attributes["reason"], r.attributes["details"]})
		}
		c.Acks = append(c.Acks, ack)
	}
	c.Requests = requestsOf(root)
	for _, e := range root.all("capabilities") {
		c.Capabilities = append(c.Capabilities, requestsOf(e)...)
	}
	return c, nil
}

func requestsOf(parent *element) (all []Request) {
	for _, e := range parent.all("request") {
		all = append(all, Request{e.attributes["action"], e.attributes["datatype"], e.attributes["supported-values"]})
	}
	return all
}

// Append adds the XML to dst.
func (c *Control) Append(dst []byte) []byte {
	dst = append(dst, `<?xml version="1.0" encoding="UTF-8"?>`+"\r\n"...)
	dst = appendTag(dst, controlPurpose, ">", "xmlns", controlNamespace)
	for _, ack := range c.Acks {
		dst = ack.append(dst)
	}
	dst = appendRequests(dst, c.Requests)
	if len(c.Capabilities) > 0 {
		dst = append(appendRequests(appendTag(dst, "capabilities", ">"), c.Capabilities), "</capabilities>\r\n"...)
	}
	return append(dst, "</"+controlPurpose+">"...)
}

func (a Ack) append(dst []byte) []byte {
	if len(a.Results) == 0 {
		return appendTag(dst, "ack", "/>", "ref", a.Ref, "received", strconv.FormatBool(a.Received))
	}
	dst = appendTag(dst, "ack", ">", "ref", a.Ref)
	for _, r := range a.Results {
		dst = appendTag(dst, "actionResult", "/>", "action", r.Action, "success", strconv.FormatBool(r.Success), "reason", r.Reason, "details", r.Details)
	}
	return append(dst, "</ack>\r\n"...)
}

func appendRequests(dst []byte, requests []Request) []byte {
	for _, r := range requests {
		dst = appendTag(dst, "request", "/>", "action", r.Action, "datatype", r.Datatype, "supported-values", r.SupportedValues)
	}
	return dst
}
