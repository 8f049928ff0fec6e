package ivspb

// ModuleHasInband reports whether the modem runs the in-band modem itself, and has the cabin wired to it.
func (s *Settings) ModuleHasInband() bool { return s.GetModemDialect() == "telit" }
