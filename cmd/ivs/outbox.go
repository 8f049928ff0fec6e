package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"ivs/internal/codecs/msd"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

func newOutboxCommand() *cobra.Command {
	var state string
	list := &cobra.Command{
		Use:   "list --state DIR",
		Short: "List the stored MSDs in sending order, newest first",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if state == "" {
				return usageErrorf("--state DIR is needed")
			}
			contents, err := persistence.Read(state)
			if err != nil {
				return err
			}
			for _, damage := range contents.GetDamage() {
				warnf(cmd, "store: %s", damage)
			}
			return printOutbox(cmd, persistence.MSDs(contents))
		},
	}
	list.Flags().StringVar(&state, "state", "", "the store's folder, `DIR`")
	return group("outbox", "Read the MSDs that wait to be sent", list)
}

type storedMSDJSON struct {
	MSDHex   string `json:"msd_hex"`
	Test     bool   `json:"test"`
	Attempts uint32 `json:"attempts"`
}

func printOutbox(cmd *cobra.Command, stored []*pb.StoredMsd) error {
	if wantJSON(cmd) {
		list := []storedMSDJSON{}
		for _, s := range stored {
			list = append(list, storedMSDJSON{fmt.Sprintf("%X", s.GetMsd()), s.GetTest(), s.GetAttempts()})
		}
		return printJSON(cmd, list)
	}
	out := cmd.OutOrStdout()
	fmt.Fprintf(out, "MSDs in the outbox: %d\n", len(stored))
	for i, s := range stored {
		fmt.Fprintf(out, "\n%d. Failed resends: %d\n", i+1, s.GetAttempts())
		var m msd.Message
		var lines []msd.Line
		if _, err := m.Unmarshal(s.GetMsd()); err == nil || errors.Is(err, msd.ErrAdditionalData) {
			lines = m.Describe()
		}
		printLines(out, "  ", append(lines, msd.Line{Label: "Bytes", Text: fmt.Sprintf("%X", s.GetMsd())}))
	}
	return nil
}
