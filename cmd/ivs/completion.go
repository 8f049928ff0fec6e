package main

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// flagChoices are the values of the flags whose help does not spell them as `a|b`.
var flagChoices = map[string][]string{"ivs demo --fault": {"inband", "network"}}

// addCompletions reads from each flag's help what it takes: a `FILE`, a `DIR`, or `one|another`.
func addCompletions(cmd *cobra.Command) {
	define := func(f *pflag.Flag) {
		complete := cobra.NoFileCompletions
		switch takes, _ := pflag.UnquoteUsage(f); {
		case f.NoOptDefVal != "":
			return
		case takes == "FILE":
			complete = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault)
		case takes == "DIR":
			complete = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
		case strings.Contains(takes, "|"):
			complete = cobra.FixedCompletions(strings.Split(takes, "|"), cobra.ShellCompDirectiveNoFileComp)
		case flagChoices[cmd.CommandPath()+" --"+f.Name] != nil:
			complete = cobra.FixedCompletions(flagChoices[cmd.CommandPath()+" --"+f.Name], cobra.ShellCompDirectiveNoFileComp)
		}
		_ = cmd.RegisterFlagCompletionFunc(f.Name, complete) // It fails only if the flag has its own.
	}
	cmd.Flags().VisitAll(define)
	cmd.PersistentFlags().VisitAll(define)
	if cmd.ValidArgsFunction == nil && cmd.ValidArgs == nil && !strings.Contains(cmd.Use, "FILE") {
		cmd.ValidArgsFunction = cobra.NoFileCompletions
	}
	for _, sub := range cmd.Commands() {
		addCompletions(sub)
	}
}
