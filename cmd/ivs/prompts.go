package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"ivs/internal/peripherals/prompts"
)

func newPromptsCommand() *cobra.Command {
	var dir string
	list := &cobra.Command{
		Use:   "list",
		Short: "List each prompt's file, length and wording",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if dir == "" {
				return printPrompts(cmd, prompts.Builtin())
			}
			set, err := prompts.Load(os.DirFS(dir))
			if err != nil {
				return fmt.Errorf("%s: %w", dir, err)
			}
			return printPrompts(cmd, set)
		},
	}
	list.Flags().StringVar(&dir, "dir", "", "check the replacements in `DIR`, and show their lengths")
	export := &cobra.Command{
		Use:   "export DIR",
		Short: "Write the built-in prompts as WAV files, to listen to or to replace",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if args[0] == "" {
				return usageErrorf("DIR is empty")
			}
			paths, err := prompts.Export(args[0])
			if err != nil {
				return err
			}
			if wantJSON(cmd) {
				return printJSON(cmd, paths)
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %d files to %s\n", len(paths), args[0])
			return nil
		},
	}
	return group("prompts", "List and export what the unit says", list, export)
}

type promptJSON struct {
	Name     string  `json:"name"`
	Language string  `json:"language"`
	File     string  `json:"file"`
	LengthS  float64 `json:"length_s"`
	Text     string  `json:"text"`
}

func printPrompts(cmd *cobra.Command, set *prompts.Set) error {
	var rows []promptJSON
	width := 0
	for _, language := range prompts.Languages() {
		for _, p := range prompts.All() {
			file := prompts.Path(p, language)
			rows = append(rows, promptJSON{prompts.Name(p), language, file, set.Length(p, language).Seconds(), prompts.Text(p, language)})
			width = max(width, len(file))
		}
	}
	if wantJSON(cmd) {
		return printJSON(cmd, rows)
	}
	for _, row := range rows {
		fmt.Fprintf(cmd.OutOrStdout(), "%-*s %4.1f s  %s\n", width, row.File, row.LengthS, row.Text)
	}
	return nil
}
