package sipcall

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/emiago/sipgo/sip"

	"ivs/internal/codecs/ngecall"
)

// message keeps the body apart from the head, which a transaction holds on to for half a minute.
type message struct {
	head sip.Message
	body []byte
}

// refusal is a fault in a request, with the status that answers it.
type refusal struct {
	status int
	error
}

func refuse(status int, format string, args ...any) error {
	return refusal{status, fmt.Errorf(format, args...)}
}

var reasons = map[int]string{
	200: "OK", 400: "Bad Request", 405: "Method Not Allowed", 469: "Bad Info Package", 480: "Temporarily Unavailable",
	481: "Call/Transaction Does Not Exist", 486: "Busy Here", 488: "Not Acceptable Here", 500: "Server Internal Error",
	503: "Service Unavailable", 513: "Message Too Large",
}

var parser = sip.NewParser()

// readMessage reads up to the end of a message. A datagram needs no Content-Length. With an error it returns as much of
// the head as it understood, if any.
func readMessage(r *bufio.Reader, datagram bool) (m message, err error) {
	head, err := readHead(r)
	var parseErr error
	m.head, parseErr = parseHead(head)
	switch {
	case err != nil:
		return m, err
	case parseErr != nil:
		return m, refuse(sip.StatusBadRequest, "the head is malformed: %.200w", parseErr)
	case m.head.ContentLength() == nil && datagram:
		m.body, err = io.ReadAll(r)
		return m, err
	case m.head.ContentLength() == nil:
		return m, nil
	}
	length := int64(*m.head.ContentLength())
	if int64(len(head))+length > MaxMessageBytes {
		return m, refuse(sip.StatusMessageTooLarge, "the message is larger than the limit of %d KiB", MaxMessageBytes>>10)
	}
	m.body = make([]byte, length)
	if n, err := io.ReadFull(r, m.body); err != nil {
		return m, refuse(sip.StatusBadRequest, "the body has %d of its %d bytes", n, length)
	}
	return m, nil
}

// readHead reads up to the empty line, and ends each line with CR LF.
func readHead(r *bufio.Reader) (head []byte, err error) {
	for lineAt := 0; ; {
		piece, err := r.ReadSlice('\n')
		head = append(head, piece...)
		switch {
		case len(head) > MaxHeadBytes:
			return head[:lineAt], refuse(sip.StatusMessageTooLarge, "the head is larger than the limit of %d KiB", MaxHeadBytes>>10)
		case errors.Is(err, bufio.ErrBufferFull):
			continue
		case err != nil:
			return head[:lineAt], refuse(sip.StatusBadRequest, "the head has no end: %w", err)
		}
		line := bytes.TrimRight(head[lineAt:], "\r\n")
		head = append(head[:lineAt+len(line)], "\r\n"...)
		if len(line) == 0 {
			return head, nil
		}
		if lineAt == 0 && !bytes.Contains(bytes.ToUpper(line), []byte("SIP/2.0")) {
			return nil, fmt.Errorf("%.40q begins no SIP message", line)
		}
		lineAt = len(head)
	}
}

func parseHead(head []byte) (m sip.Message, err error) {
	defer func() {
		if reason := recover(); reason != nil {
			m, err = nil, fmt.Errorf("%v", reason)
		}
	}()
	m, _, err = parser.ParseHeaders(head, false)
	if err == nil && (m.Via() == nil || m.From() == nil || m.To() == nil || m.CallID() == nil || m.CSeq() == nil) {
		err = errors.New("it lacks one of Via, From, To, Call-ID and CSeq")
	}
	return m, err
}

func headersOf(all []sip.Header) (headers ngecall.Headers) {
	for _, h := range all {
		headers = append(headers, ngecall.Header{Name: h.Name(), Value: h.Value()})
	}
	return headers
}

func addHeaders(m sip.Message, headers ngecall.Headers) {
	for _, h := range headers {
		m.AppendHeader(sip.NewHeader(h.Name, h.Value))
	}
}

// abilities go with each INVITE, and with the answer to one.
var abilities = ngecall.Headers{
	{Name: "Allow", Value: "INVITE, ACK, BYE, CANCEL, INFO, OPTIONS, UPDATE"},
	{Name: "Accept", Value: ngecall.Accept},
	{Name: "Recv-Info", Value: ngecall.InfoPackage},
}

func response(request *sip.Request, status int, headers ngecall.Headers, body []byte) *sip.Response {
	r := sip.NewResponseFromRequest(request, status, reasons[status], body)
	addHeaders(r, headers)
	return r
}

// responseTo answers with the status of a refusal, and its cause as a warning.
func responseTo(request *sip.Request, why refusal) *sip.Response {
	return response(request, why.status, append(ngecall.Headers{{Name: "Warning", Value: fmt.Sprintf("399 ivs %+.200q", why.Error())}}, abilities...), nil)
}
