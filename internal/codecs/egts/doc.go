// Package egts encodes and decodes EGTS, the protocol between the unit and the operator (GOST 33465,
// GOST R 54619).
//
// A [Packet] holds records, and a [Record] holds subrecords. A [Subrecord] is kept as its type and bytes, so that
// one we do not know survives unchanged. Its meaning depends on the record's service; each service has a file of
// types with their own Unmarshal and Append, such as [RawMSD] and [CommandData].
//
// Decoding copies nothing: byte slices in the result point into the input. Decoding into a value that was used
// before reuses its storage, and allocates nothing once that has grown. A decoding error is an [*Error].
// Append returns dst as it was when it fails. All numbers are little-endian.
package egts
