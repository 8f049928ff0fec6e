package ivspb

// Shown is the mode as people are told it: Software load hides the mode by which the unit behaves meanwhile.
func (m *ModeChanged) Shown() Mode {
	if m.GetSoftwareLoad() {
		return Mode_MODE_SOFTWARE_LOAD
	}
	return m.GetMode()
}
