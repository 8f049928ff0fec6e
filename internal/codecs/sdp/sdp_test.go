package sdp

import (
	"net/netip"
	"strings"
	"testing"

	"ivs/internal/codecs/g711"
)

var ours = Origin{Address: netip.MustParseAddrPort("127.0.0.1:4000"), Session: 1, Version: 2}

const busyOffer = "v=0\nc=IN IP4 192.0.2.1\nm=video 5002 RTP/AVP 96\nm=audio 5004 RTP/SAVP 8\n" +
	"m=audio 5000/2 RTP/AVP 110 18 97 8\nc=IN IP6 2001:db8::1\na=rtpmap:110 EVS/16000\na=rtpmap:97 pcmu/8000/1\na=sendonly\n"

func TestTheFirstG711IsTakenAndTheRestDeclined(t *testing.T) {
	d, err := Parse([]byte(busyOffer))
	if want := (Audio{netip.MustParseAddrPort("[2001:db8::1]:5000"), g711.MuLaw, 97, false}); err != nil || d.Audio != want {
		t.Fatalf("%+v, %v", d, err)
	}
	want := "v=0\no=- 1 2 IN IP4 127.0.0.1\ns=-\nc=IN IP4 127.0.0.1\nt=0 0\nm=video 0 RTP/AVP 96\nm=audio 0 RTP/SAVP 8\n" +
		"m=audio 4000 RTP/AVP 97\na=rtpmap:97 PCMU/8000\na=ptime:20\na=recvonly\n"
	if got := string(ours.Answer(d)); got != strings.ReplaceAll(want, "\n", "\r\n") {
		t.Error(got)
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for offer, want := range map[string]string{
		"m=audio 5000 RTP/AVP 18":                       "no stream has G.711",
		"m=audio 0 RTP/AVP 8":                           "no stream has G.711",
		"m=audio 70000 RTP/AVP 8":                       "no port",
		"m=audio 5000":                                  "no media line",
		strings.Repeat("m=audio 1 RTP/AVP 8\n", 17):     "limit of 16 streams",
		strings.Repeat("a=x\n", MaxBytes/4) + busyOffer: "limit of 16 KiB",
	} {
		if _, err := Parse([]byte(offer)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: %v", offer, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(busyOffer))
	f.Add(ours.Offer())
	f.Fuzz(func(t *testing.T, data []byte) {
		offer, err := Parse(data)
		if err != nil || len(data) > MaxBytes/2 {
			return
		}
		answer, err := Parse(ours.Answer(offer))
		if err != nil || len(answer.streams) != len(offer.streams) || answer.Audio.Address != ours.Address || answer.Audio.Law != offer.Audio.Law {
			t.Errorf("%q: %v", ours.Answer(offer), err)
		}
	})
}
