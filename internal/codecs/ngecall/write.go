package ngecall

import (
	"bytes"
	"fmt"
	"net/url"
	"slices"
	"strings"
)

// Write returns the headers and the body of a response or an INFO. SDP alone needs no multipart.
func (c *Contents) Write() (Headers, []byte) { return c.write("by-reference") }

// WriteInvite marks the parts as optional, so that a gateway that knows nothing of them does not refuse the call.
func (c *Contents) WriteInvite() (Headers, []byte) { return c.write("by-reference;handling=optional") }

func (c *Contents) write(disposition string) (headers Headers, body []byte) {
	var parts []part
	refer := func(contentType, purpose, id string, body []byte) {
		id = strings.Map(idRune, id)
		parts = append(parts, part{contentType: contentType, id: id, disposition: disposition, body: body})
		headers = append(headers, Header{"Call-Info", fmt.Sprintf("<cid:%s>;purpose=%s", url.PathEscape(id), purpose)})
	}
	if c.SDP != nil {
		parts = append(parts, part{contentType: sdpType, body: c.SDP})
	}
	if c.MSD != nil {
		refer(msdType, InfoPackage, c.MSD.ID, c.MSD.Bytes)
	}
	for _, control := range c.Controls {
		refer(controlType, controlPurpose, control.ID, control.Append(nil))
	}
	switch {
	case len(parts) == 0:
		return nil, nil
	case len(headers) == 0:
		return Headers{{"Content-Type", sdpType}}, c.SDP
	}
	boundary := boundaryFor(parts)
	for _, p := range parts {
		body = fmt.Appendf(body, "--%s\r\nContent-Type: %s\r\n", boundary, p.contentType)
		if p.disposition != "" {
			body = fmt.Appendf(body, "Content-ID: <%s>\r\nContent-Disposition: %s\r\n", p.id, p.disposition)
		}
		body = fmt.Appendf(body, "\r\n%s\r\n", p.body)
	}
	return append(headers, Header{"Content-Type", "multipart/mixed;boundary=" + boundary}), fmt.Appendf(body, "--%s--\r\n", boundary)
}

// idRune drops what would end an identifier or its line.
func idRune(r rune) rune {
	if r <= ' ' || r > '~' || r == '<' || r == '>' {
		return -1
	}
	return r
}

// boundaryFor finds a boundary that no part holds: an MSD may be any bytes.
func boundaryFor(parts []part) string {
	for n := 1; ; n++ {
		boundary := fmt.Sprint("boundary", n)
		if !slices.ContainsFunc(parts, func(p part) bool { return bytes.Contains(p.body, []byte(boundary)) }) {
			return boundary
		}
	}
}
