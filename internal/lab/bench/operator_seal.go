package bench

import (
	"crypto/hmac"
	"errors"
	"slices"

	"ivs/internal/codecs/seal"
)

// Verdict is what the operator makes of an MSD's seal (12.3.1).
type Verdict string

// The verdicts.
const (
	Unsigned   Verdict = "unsigned"
	Genuine    Verdict = "genuine"
	NotChecked Verdict = "unchecked"
)

// Seals is the operator's checking of authentication codes.
type Seals struct {
	// Unknown makes it a receiver that knows nothing of them.
	Unknown bool
	// Altered changes the identifier of each MSD on its way.
	Altered bool
	// Rejected counts the MSDs whose code was wrong.
	Rejected int
}

// inTransit returns an MSD as it reaches the operator.
func (s *Seals) inTransit(data []byte) []byte {
	const identifierAt = 2
	if s.Altered && len(data) > identifierAt {
		data = slices.Clone(data)
		data[identifierAt] ^= 1
	}
	return data
}

// verify judges an MSD by the bytes that follow it, and reports whether to accept it. An unsigned one is accepted.
func (o *Operator) verify(d *Delivery, after []byte) bool {
	var s seal.Seal
	switch err := s.Unmarshal(after); {
	case o.Seals.Unknown:
		d.Seal = NotChecked
	case errors.Is(err, seal.ErrAbsent):
		d.Seal = Unsigned
	case err == nil && hmac.Equal(s.Code, authenticationCode(s.KeyNumber, d.Bytes)):
		d.Seal = Genuine
		o.world.notef("operator", "verifies an MSD with key %d", s.KeyNumber)
	default:
		o.Seals.Rejected++
		o.world.notef("operator", "rejects an MSD: its authentication code is wrong")
		return false
	}
	return true
}
