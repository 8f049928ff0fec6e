package ivspb

import "ivs/internal/codecs/dialect"

// ModuleHasInband reports whether the modem runs the in-band modem itself, and has the cabin wired to it.
func (s *Settings) ModuleHasInband() bool { return dialect.Named(s.GetModemDialect()).Inband != nil }
