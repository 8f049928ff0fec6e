package dialect

// simcom is the SIM7600 family, with the call's audio on a USB serial port.
var simcom = Dialect{
	AudioSetUp:      []string{"AT+CPCMREG=?", "AT+CPCMFRM=0"}, // 8 kHz; ModemManager leaves it at 16.
	AudioProbe:      "AT+CPCMREG=?",
	AudioOn:         "AT+CPCMREG=1",
	AudioOff:        "AT+CPCMREG=0",
	Reset:           "AT+CRESET",
	ResetCuresStall: true,
}
