package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"ivs/internal/base/text"
	"ivs/internal/codecs/msd"
	"ivs/internal/codecs/profile"
	"ivs/internal/peripherals/control"
)

// installedConfig is where the package puts the configuration.
const installedConfig = "/etc/ivs/ivs.toml"

func newCtlCommand() *cobra.Command {
	var live bool
	sos := &cobra.Command{
		Use: "sos", Short: "Press the SOS button", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return askUnit(cmd, control.Request{Command: control.PressSOS, Confirmed: live}, printMode)
		},
	}
	sos.Flags().BoolVar(&live, "live", false, `go ahead even with calls = "live", which calls the emergency services`)
	status := &cobra.Command{
		Use: "status", Short: "Show who the unit is, and how it stands", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return askUnit(cmd, control.Request{Command: control.GetStatus}, printUnitStatus)
		},
	}
	ctl := group("ctl", "Talk to the running unit: the diagnostic interface", status, sos,
		&cobra.Command{Use: "selftest", Short: "Run the self-test; exit 1 if a check fails", Args: cobra.NoArgs, RunE: runSelfTest},
		newCtlModeCommand("test [on|off]", "Enter Test mode, which ends in a test call, or leave it", control.TestMode, 0),
		newCtlModeCommand("garage on|off", "Enter or leave Garage mode, in which a crash makes no call", control.GarageMode, 1),
		newCtlSettingsCommand(), newCtlOutboxCommand(), newCtlStorageCommand(),
		newCtlModbusCommand(), newCtlNoticesCommand(), newCtlTraceCommand(), newCtlNMEACommand(),
		newCtlWatchCommand(), newCtlMetricsCommand(), newCtlInspectCommand(), newCtlBundleCommand(),
	)
	ctl.PersistentFlags().String("socket", "", "the unit's control socket, `FILE`")
	ctl.PersistentFlags().String("config", installedConfig, "the configuration `FILE` that names the socket")
	return ctl
}

func controlSocket(cmd *cobra.Command) (string, error) {
	socket, file := cmd.Flag("socket"), cmd.Flag("config")
	switch {
	case socket.Changed && file.Changed:
		return "", usageErrorf("give --socket or --config, not both")
	case socket.Changed:
		return socket.Value.String(), nil
	}
	c, err := loadDaemonConfig(cmd, file.Value.String())
	if err != nil {
		return "", fmt.Errorf("%w\nThe socket can also be named with --socket", err)
	}
	if c.ControlSocket == "" {
		return "", fmt.Errorf("%s: control_socket is empty, so the unit has no diagnostic interface", file.Value)
	}
	return c.ControlSocket, nil
}

// askUnit sends a request, and prints its result as JSON or through show.
func askUnit[T any](cmd *cobra.Command, request control.Request, show func(io.Writer, T)) error {
	_, err := askUnitFor(cmd, request, show)
	return err
}

func askUnitFor[T any](cmd *cobra.Command, request control.Request, show func(io.Writer, T)) (result T, err error) {
	socket, err := controlSocket(cmd)
	if err == nil {
		result, err = control.Ask[T](cmd.Context(), socket, request)
	}
	switch {
	case err != nil:
	case wantJSON(cmd):
		err = printJSON(cmd, result)
	default:
		show(cmd.OutOrStdout(), result)
	}
	return result, err
}

func newCtlModeCommand(use, short string, command control.Command, minArgs int) *cobra.Command {
	return &cobra.Command{
		Use: use, Short: short, ValidArgs: []string{"on", "off"},
		Args: cobra.MatchAll(cobra.RangeArgs(minArgs, 1), cobra.OnlyValidArgs),
		RunE: func(cmd *cobra.Command, args []string) error {
			return askUnit(cmd, control.Request{Command: command, On: len(args) == 0 || args[0] == "on"}, printMode)
		},
	}
}

func printMode(out io.Writer, r control.ModeResult) { fmt.Fprintf(out, "Mode: %s\n", r.Mode) }

func printUnitStatus(out io.Writer, s control.Status) {
	position, outbox, onOff := "none", "no answer", map[bool]string{true: "on", false: "off"}
	if p := s.Position; p != nil {
		position = fmt.Sprintf("%.6f, %.6f, %d satellites, %.0f s old", p.LatitudeDeg, p.LongitudeDeg, s.Satellites, p.AgeS)
		if !p.Trusted {
			position += ", not trusted"
		}
	}
	if s.Outbox != nil {
		outbox = fmt.Sprintf("%d waiting", *s.Outbox)
	}
	network := strings.TrimSpace(s.Network.State + " " + s.Network.PLMN)
	if s.SignalDBm != nil {
		network += fmt.Sprintf(", %d dBm", *s.SignalDBm)
	}
	var faults []string
	for _, f := range s.Faults {
		faults = append(faults, text.Printable(f.Name+": "+f.Detail))
	}
	printLines(out, "", []msd.Line{
		{Label: "Unit", Text: describeIdentity(s.Identity)},
		{Label: "Software", Text: describeSoftware(s.Software)},
		{Label: "Mode", Text: s.Mode},
		{Label: "Calls", Text: s.Calls},
		{Label: "Call", Text: s.Call},
		{Label: "Indicator", Text: s.Indicator},
		{Label: "Network", Text: text.Printable(network)},
		{Label: "Link", Text: text.Printable(strings.TrimSpace(s.Link.State + " " + s.Link.Address + " " + s.Link.Error))},
		{Label: "Numbers", Text: text.Printable("IMEI " + cmp.Or(s.IMEI, "unknown") + ", ICCID " + cmp.Or(s.ICCID, "unknown"))},
		{Label: "Modem", Text: text.Printable(s.ModemProfile + "; " + describeFlag(s.ECallFlag))},
		{Label: "Position", Text: position},
		{Label: "Vehicle", Text: fmt.Sprintf("ignition %s, external power %s, battery %s", onOff[s.Vehicle.Ignition], onOff[s.Vehicle.ExternalPower], s.Vehicle.Battery)},
		{Label: "Outbox", Text: outbox},
		{Label: "Running", Text: fmt.Sprintf("%.0f s", s.UptimeS)},
		{Label: "Faults", Text: cmp.Or(strings.Join(faults, "\n           "), "none")},
	})
}

func describeIdentity(i control.Identity) string {
	return text.Printable(fmt.Sprintf("VIN %s, serial number %s, id %d", cmp.Or(i.VIN, "none"), cmp.Or(i.SerialNumber, "none"), i.UnitID))
}

func describeSoftware(s control.Software) string {
	words := fmt.Sprintf("%s from %s; update %s", s.Version, s.Slot, s.Update)
	if s.WaitsFor != "" {
		words += ", waiting for " + s.WaitsFor
	}
	return text.Printable(words)
}

func describeFlag(f control.ECallFlag) string {
	if f.Route == string(profile.Unflagged) {
		return "WARNING: " + f.Warning
	}
	words := "eCall flag by " + f.Means
	if f.Unproven {
		words += ", which is unproven on the air"
	}
	return strings.TrimSuffix(words+"; "+f.Warning, "; ")
}

func runSelfTest(cmd *cobra.Command, _ []string) error {
	checks, err := askUnitFor(cmd, control.Request{Command: control.SelfTest}, func(out io.Writer, checks []control.Check) {
		printLines(out, "", describeChecks(checks))
	})
	return errors.Join(err, verdictOf(checks))
}

func describeChecks(checks []control.Check) (lines []msd.Line) {
	for _, c := range checks {
		words := map[control.Result]string{control.Passed: "ok", control.Failed: "FAILED: " + text.Printable(c.Detail)}
		lines = append(lines, msd.Line{Label: c.Name, Text: cmp.Or(words[c.Result], string(c.Result))})
	}
	return lines
}

func verdictOf(checks []control.Check) error {
	if slices.ContainsFunc(checks, func(c control.Check) bool { return c.Failed }) {
		return errors.New("the self-test failed")
	}
	return nil
}

func newCtlOutboxCommand() *cobra.Command {
	var yes bool
	list := &cobra.Command{Use: "list", Short: "List what waits, in sending order", Args: cobra.NoArgs, RunE: listLiveOutbox}
	empty := &cobra.Command{
		Use: "clear --yes", Short: "Remove all but the MSDs of a call in progress", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !yes {
				return usageErrorf("clearing the outbox loses MSDs that no operator has; confirm with --yes")
			}
			return askUnit(cmd, control.Request{Command: control.ClearOutbox, Confirmed: true}, func(out io.Writer, c control.Cleared) {
				fmt.Fprintf(out, "Removed: %d. Kept for a call in progress: %d.\n", c.Removed, c.Spared)
			})
		},
	}
	empty.Flags().BoolVar(&yes, "yes", false, "confirm that undelivered MSDs are to be lost")
	return group("outbox", "Read or clear the messages that wait to be sent", list, empty)
}

// listLiveOutbox prints an array, as "ivs outbox list" does.
func listLiveOutbox(cmd *cobra.Command, _ []string) error {
	socket, err := controlSocket(cmd)
	if err != nil {
		return err
	}
	outbox, err := control.Ask[control.Outbox](cmd.Context(), socket, control.Request{Command: control.ListOutbox})
	if err != nil {
		return err
	}
	if outbox.Incomplete {
		warnf(cmd, "the store has not been read, and may hold more")
	}
	if wantJSON(cmd) {
		return printJSON(cmd, outbox.Messages)
	}
	out := cmd.OutOrStdout()
	fmt.Fprintf(out, "Messages in the outbox: %d\n", len(outbox.Messages))
	for i, m := range outbox.Messages {
		fmt.Fprintf(out, "\n%d. %s; failed resends: %d\n", i+1, m.Kind, m.Attempts)
		printLines(out, "  ", describeMSDHex(m.MSDHex, m.PacketHex))
	}
	return nil
}

// describeMSDHex shows anything but an MSD as bytes alone.
func describeMSDHex(msdHex, otherHex string) (lines []msd.Line) {
	var decoded msd.Message
	data, _ := text.ParseHex(msdHex)
	if _, err := decoded.Unmarshal(data); err == nil || errors.Is(err, msd.ErrAdditionalData) {
		lines = decoded.Describe()
	}
	return append(lines, msd.Line{Label: "Bytes", Text: msdHex + otherHex})
}
