package ngecall

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net/textproto"
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"testing"

	"ivs/internal/testkit/vectors"
)

// cut splits a whole SIP message.
func cut(t testing.TB, message []byte) (uri string, headers Headers, body []byte) {
	t.Helper()
	r := textproto.NewReader(bufio.NewReader(bytes.NewReader(message)))
	first, _ := r.ReadLine()
	head, err := r.ReadMIMEHeader()
	if err != nil {
		t.Fatal(err)
	}
	for name, values := range head {
		for _, value := range values {
			headers = append(headers, Header{name, value})
		}
	}
	body, _ = io.ReadAll(r.R)
	return strings.Fields(first)[1], headers, body
}

func TestTheFiguresOfTheRFC(t *testing.T) {
	type vector struct {
		File   string
		Expect struct {
			URN, MSD, Action, Datatype string
			MSDID                      string `json:"msd_id"`
			AckRef                     string `json:"ack_ref"`
			Received                   bool
		}
	}
	for _, v := range vectors.Lines[vector](t, "ng/made/index.jsonl") {
		uri, headers, body := cut(t, vectors.Read(t, "ng/made/"+v.File))
		read, want := Read, v.Expect
		if strings.HasPrefix(v.File, "invite") {
			read = ReadInvite
		}
		c, err := read(headers, body)
		switch {
		case err != nil || len(c.Flaws) > 0:
			t.Errorf("%s: %v, %v", v.File, c.Flaws, err)
		case want.URN != "" && (KindOf(uri).URN() != want.URN || *c.Location != Location{32.86726, -97.16054} || c.SDP == nil):
			t.Errorf("%s: %s, %+v", v.File, uri, c)
		case want.MSD != "" && (fmt.Sprintf("%X", c.MSD.Bytes) != want.MSD || c.MSD.ID != want.MSDID):
			t.Errorf("%s: %+v", v.File, c.MSD)
		case want.AckRef != "" && (c.Ack(want.AckRef) == nil || c.Ack(want.AckRef).Received != want.Received):
			t.Errorf("%s: %+v", v.File, c.Controls)
		case want.Action != "" && !c.Controls[0].Requests[0].AsksForMSD():
			t.Errorf("%s: %+v", v.File, c.Controls)
		}
	}
}

var controls = []Control{
	{ID: "c@x", Acks: []Ack{{Ref: "m1@unit.example", Received: true}}},
	{ID: "c@x", Acks: []Ack{{Ref: `"/><a&b`}}},
	{ID: "c@x", Acks: []Ack{{Ref: "r@x", Results: []Result{{Action: "honk", Reason: "unsupported", Details: "нет <гудка>"}}}}},
	{ID: "c@x", Requests: []Request{SendMSD}},
	{ID: "c@x", Capabilities: []Request{{Action: "send-data", SupportedValues: "eCall.MSD"}}},
}

func TestOurXMLPassesXmllint(t *testing.T) {
	valid := func(document []byte) ([]byte, bool) {
		lint := exec.CommandContext(t.Context(), vectors.Tool(t, "xmllint"), "--nonet", "--noout", "--schema",
			vectors.Path(t, "ng/rfc/control-with-erratum-7752.xsd"), "-")
		lint.Stdin = bytes.NewReader(document)
		out, err := lint.CombinedOutput()
		return out, err == nil
	}
	for _, c := range controls {
		if out, ok := valid(c.Append(nil)); !ok {
			t.Errorf("%s\n%s", c.Append(nil), out)
		}
	}
	if _, ok := valid(bytes.Replace(controls[0].Append(nil), []byte("true"), []byte("yes"), 1)); ok {
		t.Error("the check cannot fail")
	}
}

func invite(msd []byte) (Headers, []byte) {
	headers, body := (&Contents{SDP: []byte("v=0\r\n"), MSD: &MSD{ID: "m/1@x", Bytes: msd}, Controls: controls}).WriteInvite()
	return append(headers, Header{"recv-info", InfoPackage}, Header{"Accept", Accept}), body
}

func TestDeparturesAreReadAndNamed(t *testing.T) {
	const msd = "\x03\x00\r\n\xFF"
	for _, c := range []struct {
		from, to string
		want     []Flaw
	}{
		{"", "", nil},
		{"boundary1", "----=_Part/1", nil},
		{"<cid:m%2F1@x>", "<http://192.0.2.1/a,b>;purpose=info, <CID:m%2f1%40x> ", nil},
		{"\r\n\r\n" + msd, "\r\nContent-Transfer-Encoding: BASE64\r\n\r\nAwAN\r\nCv8=", []Flaw{NotBinary}},
		{"Content-ID: <m/1@x>\r\n", "", []Flaw{MissingPart, NoContentID}},
		{"purpose=" + InfoPackage, "purpose=icon", []Flaw{NoCallInfo}},
		{"Type: " + msdType, "Type: application/octet-stream", []Flaw{WrongType}},
		{"by-reference;handling=optional", "render", []Flaw{NotByReference, NotOptional}},
		{"--boundary1--\r\n", "", []Flaw{Unclosed}},
		{"<capabilities>", "<!DOCTYPE a [<!ENTITY b SYSTEM 'http://192.0.2.1/'>]><capabilities>", []Flaw{BadControl}},
		{"<capabilities>", strings.Repeat("<a>", MaxXMLDepth) + strings.Repeat("</a>", MaxXMLDepth) + "<capabilities>", []Flaw{BadControl}},
		{"<capabilities>", strings.Repeat(" ", MaxXMLBytes) + "<capabilities>", []Flaw{BadControl}},
	} {
		headers, body := invite([]byte(msd))
		for i := range headers {
			headers[i].Value = strings.ReplaceAll(headers[i].Value, c.from, c.to)
		}
		got, err := ReadInvite(headers, bytes.ReplaceAll(body, []byte(c.from), []byte(c.to)))
		if err != nil || got.MSD == nil || string(got.MSD.Bytes) != msd || got.MSD.ID != "m/1@x" || !slices.Equal(got.Flaws, c.want) {
			t.Errorf("%.60q: %+v, %v, %v", c.to, got.MSD, got.Flaws, err)
		}
	}
}

func TestLimits(t *testing.T) {
	nested := "x"
	for depth := range MaxNesting {
		nested = fmt.Sprintf("--%d\r\n\r\n%s\r\n--%d--", depth, nested, depth)
		nested = strings.Replace(nested, "\r\n\r\n--", fmt.Sprintf("\r\nContent-Type: multipart/mixed;boundary=%d\r\n\r\n--", depth-1), 1)
	}
	for body, want := range map[string]string{
		strings.Repeat("--b\r\n\r\nx\r\n", MaxParts+1):                                   "limit of 16 parts",
		"--b\r\nContent-Type: multipart/mixed;boundary=2\r\n\r\n" + nested + "\r\n--b--": "limit of 3",
		"--b\r\nContent-ID: " + strings.Repeat("a", 257) + "\r\n\r\nx\r\n--b--":          "limit of 256 bytes",
		"--c\r\n\r\nx\r\n--c--": "no part",
	} {
		if _, err := Read(Headers{{"Content-Type", "multipart/mixed; boundary=\"b\""}}, []byte(body)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
}

func FuzzAnyMSDTravelsWhole(f *testing.F) {
	for _, msd := range []string{"\x00", "\r\n--boundary1--\r\n", "\r", "\r\n", "--boundary1 boundary2", ""} {
		f.Add([]byte(msd))
	}
	f.Fuzz(func(t *testing.T, msd []byte) {
		got, err := ReadInvite(invite(msd))
		if err != nil || !bytes.Equal(got.MSD.Bytes, msd) || len(got.Flaws) > 0 || !reflect.DeepEqual(got.Controls, controls) {
			t.Errorf("%+v, %v", got, err)
		}
	})
}

func FuzzRead(f *testing.F) {
	headers, body := invite([]byte{3})
	f.Add(headers.Get("Content-Type"), headers.Get("Call-Info"), body)
	f.Add(locationType, "", []byte("<presence><Circle><pos>1 2</pos></Circle></presence>"))
	f.Fuzz(func(t *testing.T, contentType, callInfo string, body []byte) {
		c, _ := ReadInvite(Headers{{"Content-Type", contentType}, {"Call-Info", callInfo}}, body)
		if len(c.Controls) > MaxParts || c.MSD != nil && len(c.MSD.ID) > MaxIDBytes {
			t.Errorf("past the limits: %+v", c)
		}
	})
}

func FuzzParseControl(f *testing.F) {
	for _, c := range controls {
		f.Add(c.Append(nil))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := ParseControl(data)
		if written := c.Append(nil); err == nil && len(written) <= MaxXMLBytes {
			again, err := ParseControl(written)
			if err != nil || len(again.Acks) != len(c.Acks) || !slices.Equal(again.Requests, c.Requests) {
				t.Errorf("%+v became %+v; %v", c, again, err)
			}
		}
	})
}
