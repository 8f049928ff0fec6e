// Package actors is the runtime of the unit's actors: a Proto.Actor supervision tree with timers, bounded
// mailboxes, restarts and a trace, on the real clock or in a seeded simulation.
//
// An actor's output depends only on the messages that it received. Receive never sleeps, reads a clock or starts
// a goroutine; the time comes with each message, and a timer is a message too. Nobody changes a message once it
// has been sent.
//
// # Order
//
// Messages from one sender to one actor arrive in the order sent, with one exception: device data (PortData and
// AccelSamples, and the AccelTrace made of them) waits behind every other message, so that a flood cannot delay a call.
//
// # Blocking and bounds
//
// Sending never blocks. A mailbox holds 1024 ordinary messages and 512 of device data. When either part is full,
// the oldest message of its commonest type is dropped, and the trace shows it. Samples of a blow go last.
//
// # Failure
//
// What an actor sends takes effect when Receive returns; if it panics, nothing is sent. Its timers are cancelled
// and a new instance starts, at once the first time and then after a pause that doubles from 10 ms to 2 s, or for
// a service 8 s. The new instance gets Started, with whatever the old one gave to [Context.Keep], and
// then the message that failed; a message that fails three times is dropped, but a trigger is
// first tried four times more over 15 s, behind later messages. Kept state is discarded after ten
// failures in a row, in case it is the cause. Every other actor gets PeerRestarted.
//
// An actor that keeps failing is dealt with by its [Class]: the self-test and the indicator show a fault unless it is a
// service, and for a vital one the process is restarted.
//
// # Helpers
//
// Who hears what is the table of each [Route]. [Level] publishes state, [Request] holds a request in flight, [Alarm]
// follows a deadline, [Kept] keeps state over a restart, and [Record] stores it. They only send ordinary messages, so a
// trace shows all that they do. An optional feature's code in a vital actor runs in [Context.Hook].
//
// Package actortest tests one actor alone, package trace stores and replays traces, and package unit assembles
// the tree.
package actors
