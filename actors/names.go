package actors

import "github.com/asynkron/protoactor-go/actor"

// registrable reports whether Proto.Actor can hold a name. It takes the name's 32-bit hash for an int, so on a 32-bit
// machine half of all names give a negative index, and a panic.
func registrable(tree *actor.ActorSystem, name string) (ok bool) {
	defer func() { ok = recover() == nil }()
	tree.ProcessRegistry.LocalPIDs.GetBucket(name)
	return true
}

// treeName is an actor's name inside Proto.Actor.
func treeName(tree *actor.ActorSystem, address Address) string {
	name := string(address)
	for !registrable(tree, name) {
		name += "_"
	}
	return name
}

// prepareGuardian leaves the registry's counter just before a number that makes a registrable name for the guardian.
func prepareGuardian(tree *actor.ActorSystem) {
	for !registrable(tree, "guardian"+tree.ProcessRegistry.NextId()) { //nolint:revive // The condition counts.
	}
	tree.ProcessRegistry.SequenceID--
}
