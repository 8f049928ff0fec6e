package msd

import (
	"errors"
	"fmt"
	"math"
)

// ERALayout is the format of an ERA-GLONASS block. The OID alone selects it, whatever the version of the message.
type ERALayout uint8

// The layouts. Each one's number is the last arc of its OID.
const (
	ERA1 ERALayout = 1 + iota // OID 1.4.1 (В.6, В.7)
	ERA2                      // OID 1.4.2 (В.8, В.9)
)

// String returns the layout's OID.
func (l ERALayout) String() string { return fmt.Sprintf("1.4.%d", uint8(l)) }

func (l ERALayout) known() bool { return l == ERA1 || l == ERA2 }

// ERALayout returns the layout that the OID selects, if it selects one.
func (a *AdditionalData) ERALayout() (ERALayout, bool) {
	layout := ERALayout(a.buf[2])
	if a.oidLen != 3 || a.buf[0] != 1 || a.buf[1] != 4 || !layout.known() {
		return 0, false
	}
	return layout, true
}

// ERA is the ERA-GLONASS additional data.
type ERA struct {
	SeverityASI15x100 Optional[uint16] // 0..MaxSeverity
	Diagnostics       Optional[Diagnostics]
	Crash             Optional[CrashInfo]
	PZ90              bool // the position is in PZ-90, not WGS-84; ERA2 only
}

// MaxSeverity is the greatest value of SeverityASI15x100.
const MaxSeverity = 1<<severityBits - 1

const severityBits = 11

// SeverityFromASI15 rounds an ASI15 to hundredths and clamps it to the field's range. NaN gives an absent field.
func SeverityFromASI15(asi15 float64) Optional[uint16] {
	if math.IsNaN(asi15) {
		return Optional[uint16]{}
	}
	return Some(uint16(min(max(math.Round(asi15*100), 0), MaxSeverity)))
}

// ERAAdditionalData (В.7, В.9) is a PER encoding of its own, with widths in bits:
//
//	1.4.1  1.4.2
//	   1      1    the block is extended
//	   3      3    crashSeverityASI15, diagnosticResult, crashInfo are present
//	   -      1    coordinateSystemType is present
//	 [11]   [11]   crashSeverityASI15
//	[21+n] [21+n]  diagnosticResult: which flags are present, then the value of each
//	 [8+n]  [8+n]  crashInfo: the same
//	   -     [1]   coordinateSystemType: 0 wgs84, 1 pz90; then the extensions

// The block's first bits, as ERA2 has them.
const (
	hasCoordinateSystem = 1 << iota
	hasCrash
	hasDiagnostics
	hasSeverity
	eraExtended
)

// SetERA makes e the message's additional data. On an error the message is left as it was.
func (m *Message) SetERA(layout ERALayout, e ERA) error {
	switch {
	case !layout.known():
		return fmt.Errorf("msd: oid: %v is no ERA layout", layout)
	case e.SeverityASI15x100.Present && e.SeverityASI15x100.Value > MaxSeverity:
		return fmt.Errorf("msd: crashSeverityASI15: %d is outside 0..%d", e.SeverityASI15x100.Value, MaxSeverity)
	case e.PZ90 && layout == ERA1:
		return errors.New("msd: coordinateSystemType: OID 1.4.1 cannot say PZ-90; use 1.4.2")
	}
	var w writer
	e.write(&w, layout)
	m.Additional.Value.set([]byte{1, 4, byte(layout)}, w.bytes())
	m.Additional.Present = true
	return nil
}

// ERA returns the message's ERA-GLONASS block, if it has one.
func (m *Message) ERA() (ERA, bool) {
	layout, ok := m.Additional.Value.ERALayout()
	if !ok || !m.Additional.Present {
		return ERA{}, false
	}
	var e ERA
	if e.unmarshal(m.Additional.Value.data(), layout) != nil {
		return ERA{}, false
	}
	return e, true
}

func (e *ERA) unmarshal(data []byte, layout ERALayout) error {
	var r reader
	r.load(data)
	return e.read(&r, layout)
}

// read fills a zero ERA. It ignores fill bits and spare bytes, since one encoder in wide use writes the coordinate
// system as two bits, of which the first is right.
func (e *ERA) read(r *reader, layout ERALayout) error {
	const field, whole = "eraAdditionalData", "the ERA block"
	var head uint64
	if layout == ERA1 {
		head = r.read(4, field) << 1
	} else {
		head = r.read(5, field)
	}
	if head&hasSeverity != 0 {
		e.SeverityASI15x100 = Some(uint16(r.read(severityBits, "crashSeverityASI15")))
	}
	if head&hasDiagnostics != 0 {
		e.Diagnostics = Some(Diagnostics{readFlags(r, uint(len(diagnosticTerms)), "diagnosticResult")})
	}
	if head&hasCrash != 0 {
		e.Crash = Some(CrashInfo{readFlags(r, uint(len(crashTerms)), "crashInfo")})
	}
	if head&hasCoordinateSystem != 0 {
		e.PZ90 = r.read(1, "coordinateSystemType") != 0
	}
	if r.cut() {
		return r.cutError(whole)
	}
	if head&eraExtended != 0 {
		return r.skipExtensions("extensions of "+field, whole)
	}
	return nil
}

func (e *ERA) write(w *writer, layout ERALayout) {
	head := bit(e.SeverityASI15x100.Present)*hasSeverity | bit(e.Diagnostics.Present)*hasDiagnostics |
		bit(e.Crash.Present)*hasCrash | bit(e.PZ90)*hasCoordinateSystem
	if layout == ERA1 {
		w.write(4, head>>1)
	} else {
		w.write(5, head)
	}
	if e.SeverityASI15x100.Present {
		w.write(severityBits, uint64(e.SeverityASI15x100.Value))
	}
	if e.Diagnostics.Present {
		e.Diagnostics.Value.wire.write(w, uint(len(diagnosticTerms)))
	}
	if e.Crash.Present {
		e.Crash.Value.wire.write(w, uint(len(crashTerms)))
	}
	if e.PZ90 {
		w.write(1, 1)
	}
}
