package modem

// simcom is the SIM7600 family, with the call's audio on a USB serial port.
var simcom = dialect{
	audioSetUp:      []string{"AT+CPCMREG=?", "AT+CPCMFRM=0"}, // 8 kHz; ModemManager leaves it at 16.
	audioProbe:      "AT+CPCMREG=?",
	audioOn:         "AT+CPCMREG=1",
	audioOff:        "AT+CPCMREG=0",
	reset:           "AT+CRESET",
	resetCuresStall: true,
}
