package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"ivs/actors/settings"
	"ivs/internal/base/text"
	"ivs/internal/daemon"
	"ivs/internal/daemon/config"
	"ivs/internal/daemon/identity"
	"ivs/internal/peripherals/control"
)

type provisionFlags struct {
	config, table string
	sets          []string
	row           int
	check         bool
}

// identityFlags are the flags that stand for one setting each.
var identityFlags = map[string]string{"vin": "vin", "serial": "unit_serial_number", "unit-id": "unit_id"}

type provisionJSON struct {
	File string `json:"file"`
	// Settings has no value for a secret.
	Settings identity.Values `json:"settings"`
	// Running says that a running unit has taken it.
	Running bool `json:"running"`
}

func newProvisionCommand() *cobra.Command {
	var f provisionFlags
	cmd := &cobra.Command{
		Use:   "provision",
		Short: "Give this unit its VIN, serial number, identifier and keys",
		Long: `Write the unit's identity, which lies over the shared configuration, with the unit stopped or running.
What is not given stays as it was, and an empty value is removed. With nothing given, print the identity.

With --csv, the values are those of one row: the one that has --row's number in the spreadsheet, or else the one
that has the given VIN, serial number or identifier. Nothing is written unless every row of the table is good.
The table is at most 16 MiB.`,
		Example: "  ivs provision --vin EXAMPLE0000000001 --serial A-0001\n  ivs provision --csv line.csv --check\n  ivs provision --csv line.csv --serial A-0001",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.config, "config", installedConfig, "the configuration `FILE`")
	for flag, name := range identityFlags {
		flags.String(flag, "", "the `VALUE` of "+name)
	}
	flags.StringArrayVar(&f.sets, "set", nil, "a key or another part, as `NAME=VALUE`; may be repeated")
	flags.StringVar(&f.table, "csv", "", "the line's table, `FILE`")
	flags.IntVar(&f.row, "row", 0, "take row `N` of the table")
	flags.BoolVar(&f.check, "check", false, "only check the table")
	return cmd
}

func (f *provisionFlags) run(cmd *cobra.Command) error {
	if f.table == "" && (f.check || cmd.Flag("row").Changed) {
		return usageErrorf("--row and --check go with --csv")
	}
	given, err := f.given(cmd)
	if err != nil {
		return err
	}
	if f.table != "" {
		table, err := readLineTable(cmd, f.table)
		switch {
		case err != nil:
			return err
		case f.check && wantJSON(cmd):
			return printJSON(cmd, map[string]int{"units": len(table.Units)})
		case f.check:
			fmt.Fprintf(cmd.OutOrStdout(), "%d units, and no mistake.\n", len(table.Units))
			return nil
		}
		given, err = f.choose(table, given)
		if err != nil {
			return err
		}
	}
	return f.write(cmd, given)
}

func (f *provisionFlags) given(cmd *cobra.Command) (identity.Values, error) {
	given := identity.Values{}
	var mistakes error
	for flag, name := range identityFlags {
		if cmd.Flag(flag).Changed {
			mistakes = errors.Join(mistakes, given.Set(name, cmd.Flag(flag).Value.String()))
		}
	}
	for _, set := range f.sets {
		name, value, found := strings.Cut(set, "=")
		if !found {
			return nil, usageErrorf("--set takes NAME=VALUE")
		}
		mistakes = errors.Join(mistakes, given.Set(name, value))
	}
	return given, mistakes
}

func readLineTable(cmd *cobra.Command, path string) (identity.Table, error) {
	data, err := readInput(cmd, path, identity.MaxTableBytes)
	if err != nil {
		return identity.Table{}, err
	}
	table, err := identity.ParseTable(data)
	if err != nil {
		return table, fmt.Errorf("%s: %w", inputName(path), err)
	}
	if table.Ignored != nil {
		warnf(cmd, "these columns are no part of an identity, and are passed over: %.200s", text.Printable(strings.Join(table.Ignored, ", ")))
	}
	return table, nil
}

// choose finds the row that agrees with all that was given for its columns. The rest of that is added to it.
func (f *provisionFlags) choose(table identity.Table, given identity.Values) (identity.Values, error) {
	units := slices.DeleteFunc(table.Units, func(u identity.Unit) bool {
		for name, value := range given {
			if own, isColumn := u.Values[name]; isColumn && own != value {
				return true
			}
		}
		return f.row != 0 && u.Row != f.row
	})
	switch {
	case len(units) == 0:
		return nil, fmt.Errorf("%s: no unit agrees with the row or the values that were given", inputName(f.table))
	case len(units) > 1:
		return nil, usageErrorf("%s has %d such units; choose one with --row, --vin, --serial or --unit-id", inputName(f.table), len(units))
	}
	maps.Copy(given, units[0].Values)
	return given, nil
}

func (f *provisionFlags) write(cmd *cobra.Command, changes identity.Values) error {
	data, err := readInput(cmd, f.config, config.MaxBytes)
	if err != nil {
		return err
	}
	c, written, err := daemon.Provision(inputName(f.config), data, changes)
	if err != nil {
		return err
	}
	result := provisionJSON{File: c.IdentityFile, Settings: identity.Values{}}
	if c.ControlSocket != "" && len(changes) > 0 {
		_, err := control.Ask[control.Identity](cmd.Context(), c.ControlSocket, control.Request{Command: control.Identify})
		if err != nil && !errors.Is(err, control.ErrNotRunning) {
			return fmt.Errorf("the identity is written, but the running unit has not taken it; restart that: %w", err)
		}
		result.Running = err == nil
	}
	var lines strings.Builder
	for _, name := range slices.Sorted(maps.Keys(written.Settings)) {
		result.Settings[name] = written.Settings[name]
		if row, err := settings.ByName(name); err != nil || row.Spec.GetSecret() {
			result.Settings[name] = "(secret)"
		}
		fmt.Fprintf(&lines, "  %s = %s\n", name, text.Printable(result.Settings[name]))
	}
	if wantJSON(cmd) {
		return printJSON(cmd, result)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "The identity in %s:\n%s", result.File, &lines)
	if result.Running {
		fmt.Fprintln(cmd.OutOrStdout(), "The running unit has taken it.")
	}
	return nil
}
