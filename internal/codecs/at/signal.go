package at

// Signal is the strength of the cellular signal.
type Signal struct {
	RSSI int // 0..31; 99 is unknown
	BER  int // 0..7; 99 is unknown
}

// DBm returns the received power, if it is known.
func (s Signal) DBm() (int, bool) {
	if s.RSSI < 0 || s.RSSI > 31 {
		return 0, false
	}
	return -113 + 2*s.RSSI, true
}

// ParseSignal reads
//
//	+CSQ: <rssi>,<ber>
//	+QIND: "csq",<rssi>,<ber>
func ParseSignal(text string) (Signal, error) {
	r := read(text, "+CSQ", "+QIND")
	if r.name == "+QIND" && r.text() != "csq" {
		r.fail("indication", `want "csq"`)
	}
	return result(r, Signal{RSSI: r.number("rssi", 0, 255), BER: r.number("ber", 0, 255)})
}

// ExtendedSignal is the reply to AT+CESQ, in the steps of TS 27.007 8.69.
type ExtendedSignal struct {
	RxLevel, BER int // GSM; 99 is unknown
	RSCP, EcNo   int // UMTS; 255 is unknown
	RSRQ, RSRP   int // LTE; 255 is unknown
}

// RSRQdB returns the lower edge of the LTE quality step, if it is known.
func (s ExtendedSignal) RSRQdB() (float64, bool) {
	if s.RSRQ < 0 || s.RSRQ > 34 {
		return 0, false
	}
	return -20 + float64(s.RSRQ)/2, true
}

// RSRPdBm returns the lower edge of the LTE power step, if it is known.
func (s ExtendedSignal) RSRPdBm() (int, bool) {
	if s.RSRP < 0 || s.RSRP > 97 {
		return 0, false
	}
	return -141 + s.RSRP, true
}

// ParseExtendedSignal reads
//
//	+CESQ: <rxlev>,<ber>,<rscp>,<ecno>,<rsrq>,<rsrp>
func ParseExtendedSignal(text string) (ExtendedSignal, error) {
	r := read(text, "+CESQ")
	return result(r, ExtendedSignal{
		RxLevel: r.number("rxlev", 0, 255), BER: r.number("ber", 0, 255),
		RSCP: r.number("rscp", 0, 255), EcNo: r.number("ecno", 0, 255),
		RSRQ: r.number("rsrq", 0, 255), RSRP: r.number("rsrp", 0, 255),
	})
}
