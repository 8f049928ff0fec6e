package dialect

import "time"

// quectel is the EC25 family, with the call's audio on the port that otherwise carries NMEA.
var quectel = Dialect{
	SetUp: []string{
		`AT+QURCCFG="urcport","all"`, // On the wrong port, reports of incoming calls would go unseen.
		`AT+QINDCFG="ccinfo",1,0`,
	},
	AudioSetUp:  []string{`AT+QGPSCFG="outport","none"`, "AT+QPCMV?"},
	BeforeCall:  []string{"AT+QPCMV=0", "AT+QPCMV=1,0"}, // It cannot be enabled in mid-call.
	AudioOff:    "AT+QPCMV=0",
	UplinkBlock: 100 * time.Millisecond,
	FlowReport:  "+QPCMV",
	Reset:       standard.Reset,
	QuotesDTMF:  true,
}
