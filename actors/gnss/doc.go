// Package gnss is the GNSS tracker: the last fix, a smoothed heading, two recent positions, trust and time
// (6.3, 6.5, 6.6).
//
// The actor takes the receiver's bytes as PortData, and sends Position to msd and mode on every change, so that
// nobody has to ask and wait at the moment of a crash. Garbage is skipped, and its count is put on record at most
// once a minute. While Vehicle says that the ignition is on, a receiver that sends no sentence for 10 s is a failed
// CheckResult for health. Nothing survives a restart, but the MSD builder keeps the last Position.
package gnss
