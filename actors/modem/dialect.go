package modem

// dialect is what sets one vendor's modems apart. All that it leaves empty is done as the standard says.
type dialect struct {
	// setUp follows the standard set-up, and audioSetUp too if the host has the call's audio.
	setUp, audioSetUp []string
	// audioProbe is the one of audioSetUp whose refusal means that audioOn is not worth waiting for.
	audioProbe string
	// beforeCall comes before every dial and answer; the last of them switches the sound on.
	beforeCall []string
	// audioOn is sent once the call is active, and audioOff when it is over.
	audioOn, audioOff string
	reset             string
	// resetCuresStall: a stalled audio port stays so until the module is reset.
	resetCuresStall bool
	quotesDTMF      bool
	// dialsSilently: a dial or an answer may get no result, and reports tell how it goes.
	dialsSilently bool
}

// standard is 3GPP TS 27.007 alone. The call's audio must reach its port without a command.
var standard = dialect{reset: "AT+CFUN=1,1"}

func dialectNamed(name string) *dialect {
	switch name {
	case "simcom":
		return &simcom
	case "quectel":
		return &quectel
	case "telit":
		return &telit
	}
	return &standard
}
