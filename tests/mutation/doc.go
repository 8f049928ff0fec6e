// Package mutation measures the tests: it mutates the conditions and sends of the call's actors mechanically, and counts
// what unit tests, scenarios and chaos catch. All mutants are in one build, and the environment picks one.
package mutation
