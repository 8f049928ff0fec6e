//go:build unit

package main

import "github.com/spf13/cobra"

func init() { commands = append(commands, func() *cobra.Command { return leftOut("psap") }) }
