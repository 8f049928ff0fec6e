package ngecall

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"mime/quotedprintable"
	"net/url"
	"slices"
	"strings"
)

// Contents is what a message carries. Any of it may be absent.
type Contents struct {
	SDP      []byte
	MSD      *MSD
	Controls []Control

	// The rest is only read, never written.
	Location *Location
	// TakesInfo says that the sender offers the INFO package.
	TakesInfo bool
	// Others are the types of all further parts, and the URLs in Call-Info.
	Others []string
	Flaws  []Flaw
}

// MSD is the part that holds one.
type MSD struct {
	// ID is the Content-ID without its brackets, by which an ack refers to it.
	ID    string
	Bytes []byte

	optional bool
}

// Ack returns the first acknowledgement of a part, or nil.
func (c *Contents) Ack(id string) *Ack {
	for _, control := range c.Controls {
		for i, ack := range control.Acks {
			if ack.Ref == id {
				return &control.Acks[i]
			}
		}
	}
	return nil
}

func (c *Contents) note(flaw Flaw, found bool) {
	if found && !slices.Contains(c.Flaws, flaw) {
		c.Flaws = append(c.Flaws, flaw)
	}
}

type part struct {
	contentType, id, disposition, encoding string
	body                                   []byte
}

func partOf(get func(name string) string, body []byte) part {
	return part{
		contentType: get("Content-Type"), id: strings.Trim(get("Content-ID"), "<> "), disposition: get("Content-Disposition"),
		encoding: strings.ToLower(get("Content-Transfer-Encoding")), body: body,
	}
}

func (p part) is(mediaType string) bool { return strings.EqualFold(bare(p.contentType), mediaType) }

func (p part) isMultipart() bool {
	return strings.HasPrefix(strings.ToLower(p.contentType), "multipart/")
}

// ReadInvite is [Read], and also notes what an INVITE with an MSD lacks (section 6).
func ReadInvite(headers Headers, body []byte) (Contents, error) {
	c, err := Read(headers, body)
	if c.MSD != nil {
		c.note(NotOptional, !c.MSD.optional)
		c.note(NoRecvInfo, !c.TakesInfo)
		c.note(NoAccept, !headers.Lists("Accept", controlType) && !headers.Lists("Accept", controlType3GPP))
	}
	return c, err
}

// Read takes a message apart. It fails only past a limit, or on a multipart with no parts to be found.
func Read(headers Headers, body []byte) (c Contents, err error) {
	var parts []part
	whole := partOf(headers.Get, body)
	if len(body) > 0 {
		parts, err = c.flatten(nil, whole, 0)
		if err != nil {
			return Contents{}, err
		}
	}
	c.TakesInfo = headers.Lists("Recv-Info", InfoPackage)
	msdID := c.readCallInfo(headers, parts)
	var msds []part
	for _, p := range parts {
		switch {
		case p.is(sdpType) && c.SDP == nil:
			c.SDP = p.decoded()
		case p.is(controlType) || p.is(controlType3GPP):
			c.readControl(p)
		case p.is(locationType) && c.Location == nil:
			location, err := parseLocation(p.decoded())
			c.Location = location
			c.note(BadLocation, err != nil)
		case p.is(msdType) || msdID != "" && p.id == msdID:
			msds = append(msds, p)
		default:
			c.Others = append(c.Others, bare(p.contentType))
		}
	}
	if len(msds) > 0 {
		c.takeMSD(msds[max(slices.IndexFunc(msds, func(p part) bool { return p.id == msdID }), 0)], msdID)
		c.note(SeveralMSDs, len(msds) > 1)
		c.note(NotMultipart, !whole.isMultipart())
	}
	return c, nil
}

func (c *Contents) flatten(parts []part, p part, depth int) ([]part, error) {
	switch {
	case len(parts) == MaxParts:
		return nil, fmt.Errorf("the body has more than the limit of %d parts", MaxParts)
	case len(p.id) > MaxIDBytes:
		return nil, fmt.Errorf("a Content-ID is longer than the limit of %d bytes", MaxIDBytes)
	case !p.isMultipart():
		return append(parts, p), nil
	case depth == MaxNesting:
		return nil, fmt.Errorf("multiparts are nested deeper than the limit of %d", MaxNesting)
	}
	reader := multipart.NewReader(bytes.NewReader(p.body), parameter(p.contentType, "boundary"))
	for count := 0; ; count++ {
		next, err := reader.NextRawPart()
		switch {
		case next == nil && count == 0:
			return nil, errors.New("the multipart has no part under its boundary")
		case next == nil:
			c.note(Unclosed, err != io.EOF) //nolint:errorlint // Only the bare EOF is the closing boundary.
			return parts, nil
		}
		body, err := io.ReadAll(next)
		c.note(Unclosed, err != nil)
		parts, err = c.flatten(parts, partOf(next.Header.Get, body), depth+1)
		if err != nil {
			return nil, err
		}
	}
}

// decoded leaves a body that is not in its stated encoding as it is.
func (p part) decoded() []byte {
	plain, err := p.body, error(nil)
	switch p.encoding {
	case "base64":
		plain, err = base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.Join(strings.Fields(string(p.body)), ""), "="))
	case "quoted-printable":
		plain, err = io.ReadAll(quotedprintable.NewReader(bytes.NewReader(p.body)))
	}
	if err != nil {
		return p.body
	}
	return plain
}

// readCallInfo returns the identifier that is given for the MSD.
func (c *Contents) readCallInfo(headers Headers, parts []part) (msdID string) {
	for _, info := range headers.list("Call-Info") {
		id, isCID := contentID(bare(info))
		if !isCID {
			c.Others = append(c.Others, id)
			continue
		}
		c.note(MissingPart, !slices.ContainsFunc(parts, func(p part) bool { return p.id == id }))
		if strings.EqualFold(parameter(info, "purpose"), InfoPackage) && len(id) <= MaxIDBytes {
			msdID = cmp.Or(msdID, id)
		}
	}
	return msdID
}

// contentID takes the brackets off a reference, and decodes it if it is a cid URL (RFC 2392).
func contentID(reference string) (id string, isCID bool) {
	id = strings.Trim(reference, "<> ")
	scheme, rest, _ := strings.Cut(id, ":")
	if !strings.EqualFold(scheme, "cid") {
		return id, false
	}
	if decoded, err := url.PathUnescape(rest); err == nil {
		rest = decoded
	}
	return rest, true
}

func (c *Contents) readControl(p part) {
	control, err := ParseControl(p.decoded())
	c.note(BadControl, err != nil)
	if err == nil {
		control.ID = p.id
		c.Controls = append(c.Controls, control)
	}
}

func (c *Contents) takeMSD(p part, announcedID string) {
	c.MSD = &MSD{ID: cmp.Or(p.id, announcedID), Bytes: p.decoded(), optional: strings.EqualFold(parameter(p.disposition, "handling"), "optional")}
	c.note(NoContentID, p.id == "")
	c.note(NoCallInfo, announcedID == "" || announcedID != c.MSD.ID)
	c.note(WrongType, !p.is(msdType))
	c.note(NotByReference, !strings.EqualFold(bare(p.disposition), "by-reference"))
	c.note(NotBinary, p.encoding == "base64" || p.encoding == "quoted-printable")
}
