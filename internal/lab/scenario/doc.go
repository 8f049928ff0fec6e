// Package scenario reads and runs scenarios: short text files that say what happens round the unit, what must
// follow, and which clauses say so. docs/scenarios.md describes the format.
//
// A scenario runs the whole unit against the bench in virtual time, once for each installation. The same file and
// seed give the same run. Beside its own expectations, a run fails if an actor panics, or if replaying its trace
// gives other messages.
//
// The language is a table. Each topic_*.go file holds the events and the subjects of expectations of one topic, and
// is listed in topics. The table drives the parser, its error messages and the reference in the manual.
package scenario
