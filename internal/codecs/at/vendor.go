package at

// PCMState is Quectel's routing of call audio to the host.
type PCMState struct {
	Enabled bool // in a report: the module can take more samples
	Option  int  // 0 the NMEA port, 2 a USB sound card; Absent in a report
}

// ParsePCMState reads
//
//	+QPCMV: <on>[,<option>]
func ParsePCMState(text string) (PCMState, error) {
	r := read(text, "+QPCMV")
	return result(r, PCMState{Enabled: r.flag("enabled"), Option: r.optional("option", 0, 255)})
}

// ECallStep is a step of the in-band transfer in a Telit module.
type ECallStep uint8

// The steps that #ECALLEV reports.
const (
	ECallSendingMSD     ECallStep = 0
	ECallLinkAck        ECallStep = 1
	ECallApplicationAck ECallStep = 2
	ECallT5Expired      ECallStep = 5
	ECallT6Expired      ECallStep = 6
	ECallT7Expired      ECallStep = 7
	ECallAudioToModem   ECallStep = 11
	ECallAudioToCabin   ECallStep = 12
	ECallSyncLost       ECallStep = 16
)

// ECallEvent is a Telit module's report on its in-band transfer.
type ECallEvent struct {
	Step ECallStep
	Data int // for ECallApplicationAck: 0 positive, 1 clear down; or Absent
}

// ParseECallEvent reads
//
//	#ECALLEV: <step>[,<data>]
func ParseECallEvent(text string) (ECallEvent, error) {
	r := read(text, "#ECALLEV")
	return result(r, ECallEvent{Step: ECallStep(r.number("step", 0, 255)), Data: r.optional("data", 0, 255)})
}
