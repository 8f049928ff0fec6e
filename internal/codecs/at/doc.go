// Package at is the line protocol of a cellular or satellite modem (ITU-T V.250, 3GPP TS 27.007 and 27.005).
//
// A [Session] turns the bytes of the AT port into events. The Parse functions turn one line into a typed value.
// [Dial], [Quote] and [AppendPDU] build commands in which outside text cannot become a second command.
//
// The package does no I/O and has no clock: the caller writes the bytes, and decides when a command has timed out.
// It expects verbose results (ATV1) and SMS in PDU mode (AT+CMGF=0). Echo may be on or off.
//
// Parsers accept what real modems send: no space after the colon, spaces round commas, missing quotes, leading
// zeros, hex in either case, and further fields after the known ones. A number left out is [Absent].
package at

// Absent stands for an optional number that a line does not give.
const Absent = -1
