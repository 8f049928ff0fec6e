// Package sdk holds what a program of your own can build on. Its names are kept in every later release.
//
//   - [ivs/sdk/msd], [ivs/sdk/egts] and [ivs/sdk/inband] are the codecs, for both ends.
//   - [ivs/sdk/client] talks to a running unit.
//   - [ivs/sdk/daemon] is the unit as a library, with your own actors, drivers and tables.
//   - [ivs/sdk/bench] tries those in a simulated world.
//
// An actor is written with [ivs/actors] and [ivs/proto/ivspb], and tested alone with [ivs/actors/actortest].
// docs/sdk.md tells how to depend on the module, and the module in examples has three whole programs.
package sdk
