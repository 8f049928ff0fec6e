package dialect

// telit is the LE910C1, which runs the in-band modem itself. It is experimental.
var telit = Dialect{
	SetUp:         []string{"AT#DIALMODE=2", "AT#ECALLURC=2", "AT#ECONLY=2", "AT#ECALLTYPE=1"},
	Reset:         standard.Reset,
	DialsSilently: true,
	Inband: &Inband{
		LoadMSD:       "AT#MSDSEND",
		SetTestNumber: "AT#TESTNUM=0,",
		TestCall:      "AT+CECALL=0",
		Report:        "#ECALLEV",
		// 5 to 7 are the ends of T5 to T7.
		Steps: map[int]Step{0: Requested, 1: LinkAck, 2: ApplicationAck, 5: GaveUp, 6: GaveUp, 7: GaveUp, 16: SyncLost},
	},
}
