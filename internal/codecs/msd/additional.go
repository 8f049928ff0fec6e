package msd

import (
	"bytes"
	"errors"
	"fmt"
	"math/big"
	"strings"
)

// maxAdditionalBytes is the room for an OID and its data in the shortest message, one of version 1.
const maxAdditionalBytes = 107

var errEmptyOID = errors.New("it is empty")

// AdditionalData is a string of bytes, and the relative object identifier (OID) that says what they mean.
type AdditionalData struct {
	oidLen, dataLen uint8
	buf             [maxAdditionalBytes]byte // the OID as it travels, then the data, then zeros
}

// NewAdditionalData takes an OID in dotted form, such as "8.1", and copies the data.
func NewAdditionalData(oid string, data []byte) (AdditionalData, error) {
	arcs, err := parseOID(oid)
	if err != nil {
		return AdditionalData{}, fmt.Errorf("oid: %w", err)
	}
	if n := len(arcs) + len(data); n > maxAdditionalBytes {
		return AdditionalData{}, fmt.Errorf("the oid and the data take %d bytes, too many for any message: %w", n, ErrTooLong)
	}
	var a AdditionalData
	a.set(arcs, data)
	return a, nil
}

// OID returns the identifier in dotted form.
func (a *AdditionalData) OID() string {
	var arcs []string
	var arc big.Int // An arc has no upper bound.
	for _, b := range a.oid() {
		arc.Lsh(&arc, 7).Or(&arc, big.NewInt(int64(b&^moreOfArc)))
		if b&moreOfArc == 0 {
			arcs = append(arcs, arc.String())
			arc.SetInt64(0)
		}
	}
	return strings.Join(arcs, ".")
}

// Data returns a copy of the bytes.
func (a *AdditionalData) Data() []byte { return bytes.Clone(a.data()) }

func (a *AdditionalData) oid() []byte  { return a.buf[:a.oidLen] }
func (a *AdditionalData) data() []byte { return a.buf[a.oidLen : a.oidLen+a.dataLen] }

// set replaces the contents with an OID and data that fit.
func (a *AdditionalData) set(oid, data []byte) {
	*a = AdditionalData{oidLen: uint8(len(oid)), dataLen: uint8(len(data))}
	copy(a.oid(), oid)
	copy(a.data(), data)
}

// read takes the OID and the data, each after its length. They fit in a because they fit in the message.
func (a *AdditionalData) read(r *reader) error {
	const oidField, dataField = "optionalAdditionalData.oid", "optionalAdditionalData.data"
	at := r.pos
	n, err := r.octets(oidField, theMessage)
	if err != nil {
		return err
	}
	// The main fields leave one byte more than buf holds: that of the data's length.
	if n > maxAdditionalBytes {
		return errorAt(oidField, at, "its %d bytes leave no room for the data", n)
	}
	a.oidLen = uint8(n)
	r.bytes(a.oid())
	if err := checkOID(a.oid()); err != nil {
		return errorAt(oidField, at, "%v", err)
	}
	if n, err = r.octets(dataField, theMessage); err != nil {
		return err
	}
	a.dataLen = uint8(n)
	r.bytes(a.data())
	return nil
}

// check requires data that r has just passed to be an ERA block, if its OID says that it is one.
func (a *AdditionalData) check(r *reader) error {
	layout, ok := a.ERALayout()
	if !ok {
		return nil
	}
	pos, end := r.pos, r.end
	r.pos, r.end = pos-8*uint(a.dataLen), pos
	var e ERA
	err := e.read(r, layout)
	r.pos, r.end = pos, end
	if err != nil {
		return fmt.Errorf("%w (oid %v, data \"%X\")", err, layout, a.Data())
	}
	return nil
}

// moreOfArc is set in every byte of an arc but its last. The other bits are a digit in base 128.
const moreOfArc = 0x80

func checkOID(oid []byte) error {
	if len(oid) == 0 {
		return errEmptyOID
	}
	inArc := false
	for _, b := range oid {
		if b == moreOfArc && !inArc {
			return errors.New("an arc starts with a zero digit")
		}
		inArc = b&moreOfArc != 0
	}
	if inArc {
		return errors.New("its last arc has no end")
	}
	return nil
}

// parseOID encodes a dotted OID. It is a relative one, so the first two arcs are not merged.
func parseOID(dotted string) ([]byte, error) {
	const maxCharsPerByte = len("127.")
	switch {
	case dotted == "":
		return nil, errEmptyOID
	case len(dotted) > maxCharsPerByte*maxAdditionalBytes:
		return nil, fmt.Errorf("%d characters are too many: %w", len(dotted), ErrTooLong)
	}
	var oid []byte
	for i, digits := range strings.Split(dotted, ".") {
		var arc, digit big.Int
		if _, ok := arc.SetString(digits, 10); !ok || strings.ContainsAny(digits, "+-") {
			return nil, fmt.Errorf("arc %d, %s, is not a number; an OID looks like \"1.4.2\"", i+1, quoted(digits))
		}
		for shift := max(arc.BitLen()-1, 0) / 7 * 7; shift >= 0; shift -= 7 {
			digit.Rsh(&arc, uint(shift)).And(&digit, big.NewInt(0x7F))
			oid = append(oid, byte(digit.Uint64())|moreOfArc)
		}
		oid[len(oid)-1] &^= moreOfArc
	}
	return oid, nil
}
