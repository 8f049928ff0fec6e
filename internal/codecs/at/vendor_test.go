package at

import (
	"fmt"
	"testing"
)

func TestAPatternMatchesWholeFieldsHoweverTheyAreWritten(t *testing.T) {
	patterns := []string{"#EV: 2,0", "#EV: 1,*", "+X: *,up", "LINE UP"}
	for line, want := range map[string]bool{
		"#EV:02, 0": true, "#EV: 2": false, "#EV: 2,0,1": false, "#EV: 1": true, "#EV: 1,5,6": true, "#EV: 11": false,
		`+X: 3,"UP"`: true, "+X: up": false, "LINE UP": true, "LINE UPSET": false, "": false,
	} {
		if Matches(patterns, line) != want {
			t.Errorf("%q: %v", line, !want)
		}
	}
}

func TestAProfilesReportIsNoPartOfAReply(t *testing.T) {
	s := Session{Reports: []string{"LINE UP", "^CALL: done,*"}}
	s.Begin("AT^CALL=1")
	s.ExpectCall()
	if events := s.Feed([]byte("\r\nLINE UP\r\n\r\nNO CARRIER\r\n")); len(events) != 2 || events[1].Reply.Final.Result != NoCarrier {
		t.Error(events)
	}
	s.Begin("AT^CALL?")
	if events := s.Feed([]byte("\r\n^CALL: done\r\n\r\n^CALL: idle\r\n\r\nOK\r\n")); len(events) != 2 || len(events[1].Reply.Lines) != 1 {
		t.Error(events)
	}
}

func TestRangesAndStores(t *testing.T) {
	if got := fmt.Sprint(ParseRanges("+CNMI: (0-2), (0,1, 3),1,(),(x)")); got != "[[[0 2]] [[0 0] [1 1] [3 3]] [[1 1]] [] []]" {
		t.Error(got)
	}
	for line, want := range map[string]string{
		`+CPMS: ("ME","SM"),("SM"),("SM")`:     "{[ME SM]  }",
		`+CPMS: (("ME","SM"),("SM"),("SM"))`:   "{[ME SM]  }",
		`+CPMS: "ME",0,30,"ME",0,30,"SM",1,15`: "{[] ME SM}",
		`+CPMS: SM,0,30`:                       "{[] SM SM}",
		"":                                     "{[]  }",
	} {
		if got := fmt.Sprint(ParseStores(line)); got != want {
			t.Errorf("%s: %s", line, got)
		}
	}
}
