package ivspb

import "encoding/hex"

// SigningAID is msd_signing_aid as bytes.
func (s *Settings) SigningAID() []byte {
	aid, _ := hex.DecodeString(s.GetMsdSigningAid()) // The setting's format admits nothing else.
	return aid
}
