package msd

import (
	"errors"
	"fmt"
)

var (
	// ErrAdditionalData marks a message whose main fields were read but whose additional data is broken.
	// The call it announces is real: use the message.
	ErrAdditionalData = errors.New("the additional data is broken")
	// ErrTooLong marks a message that does not fit in MaxBytes.
	ErrTooLong = fmt.Errorf("an MSD is at most %d bytes", MaxBytes)
)

// DecodeError says where bytes stop being an MSD.
type DecodeError struct {
	Field     string // the ASN.1 name
	OffsetBit int    // where the field starts, counted from 0 at the message's first bit
	Cause     string
}

func (e *DecodeError) Error() string {
	return fmt.Sprintf("%s at byte offset %d (bit %d): %s", e.Field, e.OffsetBit/8, e.OffsetBit, e.Cause)
}

func errorAt(field string, bit uint, format string, args ...any) error {
	return &DecodeError{Field: field, OffsetBit: int(bit), Cause: fmt.Sprintf(format, args...)}
}

// counted writes "1 byte" or "2 bytes".
func counted[N int | uint](n N, unit string) string {
	if n == 1 {
		return "1 " + unit
	}
	return fmt.Sprintf("%d %ss", n, unit)
}

// quoted makes outside text short and safe to print.
func quoted(s string) string {
	const limit = 48
	if runes := []rune(s); len(runes) > limit {
		return fmt.Sprintf("%q...", string(runes[:limit]))
	}
	return fmt.Sprintf("%q", s)
}
