// Package soak drives the whole unit for days of virtual time, on real files, and checks that nothing grows.
package soak
