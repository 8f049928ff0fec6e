package serve

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/netip"
	"net/textproto"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"ivs/internal/codecs/g711"
	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/rtp"
	"ivs/internal/codecs/sdp"
	"ivs/internal/lab/psap"
	"ivs/internal/lab/psap/psaptest"
	"ivs/internal/testkit/vectors"
)

// example is the MSD of the vectors.
const example = "0324101A01C614A2873C52ABA870010010089AF166285C59A4C86408FE29C16C01054010F010"

// wire is a client that writes SIP by hand.
type wire struct {
	net.Conn
	t      *testing.T
	reader *textproto.Reader
	sound  *net.UDPConn
	tag    string
}

func (p point) wire(t *testing.T, network string) *wire {
	t.Helper()
	conn, err := new(net.Dialer).DialContext(t.Context(), network, p.SIP().Address().String())
	sound, soundErr := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil || soundErr != nil {
		t.Fatal(err, soundErr)
	}
	t.Cleanup(func() { _, _ = conn.Close(), sound.Close() })
	_ = conn.SetDeadline(time.Now().Add(psaptest.Patience))
	return &wire{Conn: conn, t: t, reader: textproto.NewReader(bufio.NewReaderSize(conn, 1<<16)), sound: sound}
}

// vector puts the client's own ports into a file's message, makes further changes, and mends the length.
func (w *wire) vector(name string, changes ...string) string {
	message := strings.NewReplacer(append(changes, "127.0.0.1:5060", w.LocalAddr().String(), "8gydfe65t0", w.tag,
		"41000", strconv.Itoa(w.sound.LocalAddr().(*net.UDPAddr).Port))...).Replace(string(vectors.Read(w.t, "ng/made/"+name)))
	head, body, _ := strings.Cut(message, "\r\n\r\n")
	return regexp.MustCompile(`Content-Length: \d+`).ReplaceAllString(head, fmt.Sprint("Content-Length: ", len(body))) + "\r\n\r\n" + body
}

// request is one in the vectors' call.
func (w *wire) request(method string, sequence int, contentType, body string) string {
	to := "urn:service:sos.ecall.automatic"
	if w.tag != "" {
		to += ";tag=" + w.tag
	}
	return fmt.Sprintf("%s sip:psap@x SIP/2.0\nv: SIP/2.0/UDP %s;branch=z9hG4bK%d\nt: %s\nf: <sip:+13145551111@example.com>;tag=9fxced76sl\n"+
		"i: 3848276298220188511@atlanta.example.com\nCSeq: %d %s\nc: %s\nl: %d\n\n%s",
		method, w.LocalAddr(), sequence, to, sequence, method, contentType, len(body), body)
}

func (w *wire) offer(host string) string {
	return fmt.Sprintf("v=0\nc=IN IP4 %s\nm=audio %d RTP/AVP 0\n", host, w.sound.LocalAddr().(*net.UDPAddr).Port)
}

func (w *wire) send(message string) { _, _ = io.WriteString(w, message) }

// want reads up to the next final response, and returns its body. It passes over repeats of an answer that it has had.
func (w *wire) want(status int) string {
	w.t.Helper()
	for {
		line, _ := w.reader.ReadLine()
		head, err := w.reader.ReadMIMEHeader()
		length, _ := strconv.Atoi(head.Get("Content-Length"))
		body := make([]byte, length)
		_, _ = io.ReadFull(w.reader.R, body)
		if strings.Contains(line, " 100 ") || w.tag != "" && head.Get("CSeq") == "31862 INVITE" {
			continue
		}
		if err != nil || !strings.HasPrefix(line, fmt.Sprint("SIP/2.0 ", status)) {
			w.t.Fatalf("want %d, and got %s %v; %v", status, line, head, err)
		}
		if status == 200 && strings.HasSuffix(head.Get("CSeq"), "INVITE") {
			_, w.tag, _ = strings.Cut(head.Get("To"), "tag=")
		}
		return string(body)
	}
}

func (w *wire) bye() {
	w.t.Helper()
	w.send(w.request("ACK", 1, "text/plain", ""))
	w.send(w.request("BYE", 99999, "text/plain", ""))
	w.want(200)
}

func audioOf(t *testing.T, answer string) netip.AddrPort {
	t.Helper()
	d, err := sdp.Parse([]byte(answer))
	if err != nil {
		t.Fatal(err)
	}
	return d.Audio.Address
}

func (w *wire) hears(within time.Duration) bool {
	_ = w.sound.SetReadDeadline(time.Now().Add(within))
	_, err := w.sound.Read(make([]byte, 200))
	return err == nil
}

// play sends tones at once, in packets of 30 ms, with each pair in the wrong order.
func (w *wire) play(to netip.AddrPort, payload []byte) {
	samples, err := inband.Transmit(payload, inband.Fast, 2)
	if err != nil {
		w.t.Fatal(err)
	}
	const size = 240
	samples = append(make([]int16, 2*size), samples...)
	for i := 0; (i|1+1)*size <= len(samples); i++ {
		p := rtp.Packet{Timestamp: uint32((i ^ 1) * size), Source: 1}
		for _, sample := range samples[(i^1)*size:][:size] {
			p.Payload = append(p.Payload, g711.MuLaw.Compress(sample))
		}
		_, _ = w.sound.WriteToUDPAddrPort(p.Append(nil), to)
	}
}

func TestMessagesWrittenByHand(t *testing.T) {
	t.Parallel()
	tests := map[string]func(*testing.T){}
	add := func(name, network string, test func(*testing.T, point, *wire)) {
		tests[name+" over "+network] = func(t *testing.T) {
			p := start(t, Options{})
			test(t, p, p.wire(t, network))
		}
	}
	for _, network := range []string{"udp", "tcp"} {
		for _, name := range []string{"invite.sip", "invite-lower-case.sip"} {
			add(name, network, func(t *testing.T, p point, w *wire) {
				invite := w.vector(name)
				if network == "udp" {
					w.send(invite)
					w.send(invite)
				}
				for i := 0; network == "tcp" && i < len(invite); i++ { // It is cut everywhere, in folded lines too.
					w.send(invite[i : i+1])
					time.Sleep(50 * time.Microsecond)
				}
				if body := w.want(200); !strings.Contains(body, `<ack ref="1234567890@atlanta.example.com" received="true"/>`) || !w.hears(psaptest.Patience) {
					t.Error(body)
				}
				w.send(w.vector("info-msd.sip"))
				w.want(200)
				w.send(w.vector("info-msd.sip", "Package: EmergencyCallData.eCall.MSD", "Package: dtmf", "51862", "51863"))
				w.want(469)
				w.bye()
				p.await(psap.KindEnded)
				if all := p.All(psap.KindMSD); len(all) != 2 || all[0].Hex != example || all[1].Hex != example {
					t.Error("want the example twice")
				}
			})
		}
		add("refusals", network, func(_ *testing.T, _ point, w *wire) {
			for i, c := range []struct {
				method, contentType, body string
				status                    int
			}{
				{"OPTIONS", "text/plain", "", 200}, {"REGISTER", "text/plain", "", 405}, {"BYE", "text/plain", "", 481}, {"CANCEL", "text/plain", "", 481},
				{"INVITE", "application/sdp", "m=audio 4000 RTP/AVP 18", 488},
				{"INVITE", "multipart/mixed;boundary=b", strings.Repeat("--b\r\n\r\nx\r\n", 17), 400},
			} {
				w.send(w.request(c.method, i, c.contentType, c.body))
				w.want(c.status)
			}
			w.send(strings.Replace(w.request("INVITE", 10, "text/plain", ""), "l: 0", "l: 4000000000", 1))
			w.want(513)
		})
		add("too long a head", network, func(_ *testing.T, _ point, w *wire) {
			w.send(w.request("INVITE", 1, strings.Repeat("x", 20_000), ""))
			w.want(513)
		})
	}
	add("an answer is repeated until its ACK", "udp", func(_ *testing.T, _ point, w *wire) {
		w.send(w.request("INVITE", 1, "application/sdp", w.offer("127.0.0.1")))
		w.want(200)
		w.want(200)
		w.bye()
	})
	add("rubbish stops nothing", "udp", func(_ *testing.T, p point, w *wire) {
		w.send("GET / HTTP/1.1\r\n\r\n")
		p.await(psap.KindTurnedAway)
		w.send(strings.Replace(w.request("INVITE", 1, "text/plain", ""), "\ni:", "\nx:", 1))
		w.want(400)
	})
	add("a broken MSD", "tcp", func(t *testing.T, p point, w *wire) {
		w.send(w.vector("invite.sip", "\x03\x24\x10", "\x09\x24\x10"))
		if body, e := w.want(200), p.await(psap.KindMSD); !strings.Contains(body, `received="false"`) || e.Error == "" || e.Hex != "09"+example[2:] {
			t.Error(body)
		}
		w.bye()
	})
	add("a client that closes its half", "tcp", func(t *testing.T, p point, w *wire) {
		w.send(w.vector("invite.sip"))
		_ = w.Conn.(*net.TCPConn).CloseWrite()
		w.want(200)
		if e := p.await(psap.KindEnded); !strings.Contains(e.Text, "connection has closed") {
			t.Error(e.Text)
		}
	})
	add("a caller that says it is 112", "tcp", func(t *testing.T, p point, w *wire) {
		w.send(w.vector("invite.sip", "+13145551111", "112"))
		w.want(200)
		if err := p.try("call-back"); err == nil || !strings.Contains(err.Error(), "emergency") {
			t.Error(err)
		}
		w.bye()
	})
	add("tones that are no MSD, with the offer in the ACK", "tcp", func(t *testing.T, p point, w *wire) {
		w.send(w.request("INVITE", 1, "text/plain", ""))
		to := audioOf(t, w.want(200))
		w.send(w.request("ACK", 1, "application/sdp", w.offer("127.0.0.1")))
		p.await(psap.KindRequest)
		w.play(to, bytes.Repeat([]byte{0xFF}, inband.MSDBytes))
		if e := p.await(psap.KindMSD); e.By != psap.ByInband || e.Error == "" || e.Hex != strings.Repeat("FF", inband.MSDBytes) || !w.hears(psaptest.Patience) {
			t.Errorf("%+v", e.Reading)
		}
		w.bye()
	})
	add("sound waits for a host that is only named", "tcp", func(t *testing.T, _ point, w *wire) {
		w.send(w.request("INVITE", 1, "application/sdp", w.offer("unit.invalid")))
		to := audioOf(t, w.want(200))
		if w.hears(300 * time.Millisecond) {
			t.Error("sound came unasked")
		}
		w.play(to, []byte{1})
		if !w.hears(psaptest.Patience) {
			t.Error("no sound goes back to where it comes from")
		}
		w.send(w.request("INVITE", 2, "application/sdp", w.offer("127.0.0.1")+"a=sendonly\n"))
		if answer := w.want(200); audioOf(t, answer) != to || !strings.Contains(answer, "a=recvonly") {
			t.Error(answer)
		}
		w.bye()
	})
	psaptest.SideBySide(t, tests)
}
