package actors

import "github.com/asynkron/protoactor-go/actor"

// compactRegistry moves Proto.Actor's processes into the first of its 1024 tables, and drops the others. They take
// 3 MB, and the choice among them panics on a 32-bit machine, where half of all names hash to a negative index.
func compactRegistry(tree *actor.ActorSystem) {
	registry := tree.ProcessRegistry.LocalPIDs
	first := registry.LocalPIDs[0]
	for _, name := range builtInProcesses {
		if process, ok := registry.GetBucket(name).Get(name); ok {
			first.Set(name, process)
		}
	}
	registry.LocalPIDs = append(registry.LocalPIDs[:0:0], first)
}

// builtInProcesses are those with which an actor system begins.
var builtInProcesses = []string{"deadletter", "eventstream"}
