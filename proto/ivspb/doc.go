// Package ivspb holds every message between actors, every stored record and the trace record.
//
// Fields whose names end in _ns are nanoseconds; those that name a moment are on the unit's monotonic clock, which
// starts at zero with each process.
package ivspb

//go:generate go -C ../../tools run ./protogen ../proto
