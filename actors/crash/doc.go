// Package crash is the crash detector: ASI15, the side struck, and rollover (6.2, Annex Б).
//
// The actor takes AccelSamples and sends Crash to the mode supervisor once an impact's peak has passed or a rollover
// is confirmed. If the sensor falls silent in mid-impact, it reports what it has seen. While Vehicle says that the
// ignition is on it also tests the sensor (8.6.6), and sends CheckResult to health; a fault never stops detection.
// An axis that does what no vehicle can is a [Fault]: it makes no call, and the other axes go on.
// SensorDemand tells the accelerometer's port when a parked vehicle needs no more samples.
// It keeps the ring buffer of Б.1, from which it answers GetProfile and sends the monitor MeanAccel.
// A [Detector] needs no lead-in, so only three things survive a restart: an impact that is being measured, a rollover
// that has been reported, and a false level of z. The last survives the process too. So does the rollover, from when
// EmergencyEnded says that the operator has dealt with it until the vehicle is upright.
package crash
