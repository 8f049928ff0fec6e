package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"ivs/internal/base/spelling"
	"ivs/internal/base/text"
	"ivs/internal/codecs/dialogue"
	"ivs/internal/codecs/msd"
	"ivs/internal/codecs/profile"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals/control"
	"ivs/internal/peripherals/modem"
	pb "ivs/proto/ivspb"
)

func newModemCommand() *cobra.Command {
	return group("modem", "List the modems' profiles, check one of your own, or ask a module what it supports",
		&cobra.Command{
			Use: "profiles [NAME]", Short: "List the built-in profiles, or print one as a file to start from",
			Args: cobra.MaximumNArgs(1), ValidArgs: profile.Names(), RunE: showProfiles,
		},
		&cobra.Command{Use: "check FILE", Short: "Name every mistake in a profile", Args: cobra.ExactArgs(1), RunE: checkProfile},
		newModemProbeCommand(), newModemPlayCommand(),
	)
}

type profileJSON struct {
	Name        string `json:"name"`
	Description string `json:"description"`
	Source      string `json:"source"`
	// InbandModem is "host" or "module".
	InbandModem string `json:"inband_modem"`
	// FlagRoutes are tried unless the settings choose others; OptInRoutes are unproven on the air.
	FlagRoutes  []profile.Route `json:"flag_routes"`
	OptInRoutes []profile.Route `json:"opt_in_flag_routes"`
	File        string          `json:"file,omitempty"`
}

func describeProfile(p *profile.Profile) profileJSON {
	d := profileJSON{
		Name: p.Name, Description: p.Description, Source: p.Source, InbandModem: "host",
		FlagRoutes: append([]profile.Route{}, p.Flag.Routes...), OptInRoutes: []profile.Route{},
	}
	if p.HasInband() {
		d.InbandModem = "module"
	}
	for _, r := range []profile.Route{profile.ByQMI, profile.ByStoredCategory} {
		if p.Offers(r) && !p.HasInband() && !slices.Contains(p.Flag.Routes, r) {
			d.OptInRoutes = append(d.OptInRoutes, r)
		}
	}
	return d
}

func printProfile(out io.Writer, p *profile.Profile) {
	d := describeProfile(p)
	var routes []string
	for _, r := range slices.Concat(d.FlagRoutes, d.OptInRoutes) {
		words := fmt.Sprintf("%s (%s)", r, p.Means(r))
		if !slices.Contains(d.FlagRoutes, r) {
			words += ", opt-in"
		}
		if r.Unproven() {
			words += ", unproven on the air"
		}
		routes = append(routes, words)
	}
	fmt.Fprintln(out, text.Printable(d.Name+": "+d.Description))
	printLines(out, "  ", []msd.Line{
		{Label: "In-band modem", Text: "the " + d.InbandModem + "'s"},
		{Label: "eCall flag", Text: cmp.Or(strings.Join(routes, "; "), "none")},
		{Label: "Rests on", Text: text.Printable(d.Source)},
	})
}

func showProfiles(cmd *cobra.Command, args []string) error {
	if len(args) == 1 {
		return showProfileFile(cmd, args[0])
	}
	var all []profileJSON
	for _, name := range profile.Names() {
		all = append(all, describeProfile(profile.Named(name)))
	}
	if wantJSON(cmd) {
		return printJSON(cmd, all)
	}
	for _, name := range profile.Names() {
		printProfile(cmd.OutOrStdout(), profile.Named(name))
	}
	fmt.Fprintln(cmd.OutOrStdout(), "None has been tried on hardware.")
	return nil
}

func showProfileFile(cmd *cobra.Command, name string) error {
	if !slices.Contains(profile.Names(), name) {
		return fmt.Errorf("no built-in profile is named %.64q; the nearest is %s", name, spelling.Nearest(name, profile.Names()))
	}
	d := describeProfile(profile.Named(name))
	if d.File = string(profile.File(name)); wantJSON(cmd) {
		return printJSON(cmd, d)
	}
	fmt.Fprint(cmd.OutOrStdout(), d.File)
	return nil
}

func readProfile(cmd *cobra.Command, path string) ([]*pb.ModemProfileKey, error) {
	data, err := readInput(cmd, path, config.MaxBytes)
	if err != nil {
		return nil, err
	}
	return config.ParseProfile(inputName(path), data)
}

func checkProfile(cmd *cobra.Command, args []string) error {
	keys, err := readProfile(cmd, args[0])
	if bad := new(config.Error); errors.As(err, &bad) && wantJSON(cmd) {
		return errors.Join(err, printJSON(cmd, settingsCheckJSON{Problems: bad.Problems}))
	} else if err != nil {
		return err
	}
	if wantJSON(cmd) {
		return printJSON(cmd, settingsCheckJSON{Valid: true, Problems: []config.Problem{}})
	}
	fmt.Fprintln(cmd.OutOrStdout(), "The profile is valid.")
	printProfile(cmd.OutOrStdout(), (&pb.Settings{ModemProfileKeys: keys}).Modem())
	return nil
}

func newModemProbeCommand() *cobra.Command {
	var path, save string
	var scan bool
	cmd := &cobra.Command{
		Use: "probe", Short: "Ask the attached module what it supports; it never dials, and sets nothing", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return probeModem(cmd, path, save, scan) },
	}
	cmd.Flags().StringVar(&path, "config", installedConfig, "the configuration `FILE` that names the port")
	cmd.Flags().StringVarP(&save, "save", "o", "", "save the dialogue, with identities masked, in `FILE`")
	cmd.Flags().BoolVar(&scan, "scan", false, "also time a scan for networks, which may take minutes")
	return cmd
}

type probeJSON struct {
	modem.Probed
	// Saved is the dialogue as --save writes it.
	Saved string `json:"dialogue"`
}

func probeModem(cmd *cobra.Command, path, save string, scan bool) error {
	c, err := loadDaemonConfig(cmd, path)
	if err != nil {
		return err
	}
	var driver *modem.Driver
	for _, d := range c.Drivers {
		if m, ok := d.(*modem.Driver); ok {
			driver = m
		}
	}
	if driver == nil {
		return fmt.Errorf("%s has no modem.at_port", inputName(path))
	}
	if _, err := control.Ask[control.Status](cmd.Context(), c.ControlSocket, control.Request{Command: control.GetStatus}); err == nil {
		return errors.New("the unit is running, and the probe would take its modem's answers; stop it first")
	}
	probed, err := driver.Probe(cmd.Context(), c.Settings, scan)
	saved := dialogue.Format(probed.Dialogue)
	if save != "" && len(probed.Dialogue) > 0 { // A dialogue that broke off is worth a report too.
		err = errors.Join(err, os.WriteFile(save, []byte(saved), 0o644))
	}
	if err != nil {
		return err
	}
	if wantJSON(cmd) {
		return printJSON(cmd, probeJSON{probed, saved})
	}
	printProbed(cmd.OutOrStdout(), probed)
	return nil
}

func printProbed(out io.Writer, p modem.Probed) {
	for _, c := range p.Commands {
		fmt.Fprintf(out, "%-20s %6d ms  %s\n", c.Command, c.ReplyMs, text.Printable(cmp.Or(strings.Join(c.Reply, " | "), "(no answer)")))
	}
	fmt.Fprintln(out)
	printLines(out, "", []msd.Line{
		{Label: "Module", Text: text.Printable(cmp.Or(strings.TrimSpace(p.Manufacturer+" "+p.Model+" "+p.Revision), "does not name itself"))},
		{Label: "Configured", Text: text.Printable(p.Configured)},
		{Label: "Suggested", Text: fmt.Sprintf("modem_dialect = %q", p.Suggested)},
	})
	for _, f := range p.Findings {
		fmt.Fprintf(out, "%-8s %s\n", f.Verdict, text.Printable(strings.TrimSuffix(f.Text+". "+f.Fix, " ")))
	}
}
