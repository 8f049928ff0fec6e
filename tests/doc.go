// Package tests holds the tests of the whole unit and of the project's structure.
package tests
