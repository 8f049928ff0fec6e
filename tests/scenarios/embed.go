// Package scenarios holds the built-in suite, so that it is part of the program. internal/lab/scenario runs it.
package scenarios

import "embed"

// Files are the scenarios, in a folder for each topic.
//
//go:embed */*.txt
var Files embed.FS
