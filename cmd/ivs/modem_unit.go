//go:build unit

package main

import "github.com/spf13/cobra"

func newModemPlayCommand() *cobra.Command { return leftOut("play") }
