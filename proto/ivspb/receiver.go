package ivspb

// ControlsReceiver reports whether any command for the GNSS receiver is configured.
func (s *Settings) ControlsReceiver() bool {
	return len(s.GetGnssSetupCommands())+len(s.GetGnssPowerOffCommands())+len(s.GetGnssPowerOnCommands()) > 0
}
