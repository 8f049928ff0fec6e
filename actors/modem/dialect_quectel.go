package modem

import (
	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// quectel is the EC25 family, with the call's audio on the port that otherwise carries NMEA.
var quectel = dialect{
	setUp: []string{
		`AT+QURCCFG="urcport","all"`, // On the wrong port, reports of incoming calls would go unseen.
		`AT+QINDCFG="ccinfo",1,0`,
	},
	audioSetUp: []string{`AT+QGPSCFG="outport","none"`, "AT+QPCMV?"},
	beforeCall: []string{"AT+QPCMV=0", "AT+QPCMV=1,0"}, // It cannot be enabled in mid-call.
	audioOff:   "AT+QPCMV=0",
	reset:      standard.reset,
	quotesDTMF: true,
}

// onFlowReport passes on +QPCMV: 0 and 1, with which the module stops and starts the uplink.
func onFlowReport(ctx *actors.Context, line string) {
	if s, err := at.ParsePCMState(line); err == nil && s.Option == at.Absent {
		ctx.Send(actors.Audio, &pb.PauseUplink{Paused: !s.Enabled})
	}
}
