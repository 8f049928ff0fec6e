package ivspb

// ControlsReceiver reports whether the GNSS receiver has a power line, or any command.
func (s *Settings) ControlsReceiver() bool {
	return s.GetGnssPowerLine() || len(s.GetGnssSetupCommands())+len(s.GetGnssPowerOffCommands())+len(s.GetGnssPowerOnCommands()) > 0
}
