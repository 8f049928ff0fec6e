package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"ivs/internal/base/text"
	"ivs/internal/daemon/doctor"
)

func newDoctorCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use: "doctor", Short: "Check the configuration, the state folder and the devices, and rehearse a start; it never dials", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			c, err := loadDaemonConfig(cmd, path)
			report := doctor.Examine(cmd.Context(), c, err)
			if err := printDoctorReport(cmd, report); err != nil || report.OK {
				return err
			}
			return errors.New("the doctor found a problem")
		},
	}
	cmd.Flags().StringVar(&path, "config", installedConfig, "the configuration `FILE`")
	return cmd
}

func printDoctorReport(cmd *cobra.Command, report doctor.Report) error {
	if wantJSON(cmd) {
		return printJSON(cmd, report)
	}
	for _, f := range report.Findings {
		fmt.Fprintf(cmd.OutOrStdout(), "%-8s %s: %s\n", f.Verdict, f.Subject, text.Printable(f.Text))
		if f.Fix != "" {
			fmt.Fprintf(cmd.OutOrStdout(), "%8s %s\n", "", text.Printable(f.Fix))
		}
	}
	return nil
}
