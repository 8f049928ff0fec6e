package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"ivs/internal/codecs/accident"
	"ivs/internal/inspect/recordings"
)

// recordingSource is where the recordings are.
type recordingSource struct{ state, log string }

func (s *recordingSource) read(cmd *cobra.Command) (all []*accident.Recording, err error) {
	var warnings []string
	switch {
	case (s.state == "") == (s.log == ""):
		return nil, usageErrorf("one of --state DIR and --log FILE is needed")
	case s.state != "":
		all, warnings, err = recordings.FromState(s.state)
	default:
		var log []byte
		if log, err = readInput(cmd, s.log, recordings.MaxLogBytes); err != nil {
			return nil, err
		}
		if all, warnings, err = recordings.FromLog(log); err != nil {
			err = fmt.Errorf("%s: %w", inputName(s.log), err)
		}
	}
	for _, warning := range warnings {
		warnf(cmd, "%s", warning)
	}
	return all, err
}

func newCircumstancesCommand() *cobra.Command {
	var source recordingSource
	var csv, gpx string
	list := &cobra.Command{
		Use:   "list --state DIR | --log FILE",
		Short: "List the recordings that wait in a unit, or that the operator received",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			all, err := source.read(cmd)
			if err != nil {
				return err
			}
			return printRecordings(cmd, all)
		},
	}
	export := &cobra.Command{
		Use:   "export [ID] --state DIR | --log FILE [--csv FILE] [--gpx FILE]",
		Short: "Write a recording's acceleration as CSV, and its track as GPX",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case csv == gpx:
				return usageErrorf("--csv FILE or --gpx FILE is needed, or both with different files")
			case source.log != "" && source.log != "-" && (sameFile(csv, source.log) || sameFile(gpx, source.log)):
				return usageErrorf("%s is the log, and would be overwritten", source.log)
			case wantJSON(cmd) && (csv == "-" || gpx == "-"):
				return usageErrorf("with --json, standard output cannot take a file")
			}
			all, err := source.read(cmd)
			if err != nil {
				return err
			}
			r, err := recordings.Pick(all, append(args, "")[0])
			if err != nil {
				return err
			}
			return exportRecording(cmd, r, csv, gpx)
		},
	}
	export.Flags().StringVar(&csv, "csv", "", "write the acceleration to `FILE`; - is standard output")
	export.Flags().StringVar(&gpx, "gpx", "", "write the track to `FILE`; - is standard output")
	for _, c := range []*cobra.Command{list, export} {
		c.Flags().StringVar(&source.state, "state", "", "a unit's state folder, `DIR`")
		c.Flags().StringVar(&source.log, "log", "", "the operator's log, `FILE`")
	}
	return group("circumstances", "Read recordings of the circumstances of an accident", list, export)
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

func exportRecording(cmd *cobra.Command, r *accident.Recording, csv, gpx string) (err error) {
	if r.MissingParts > 0 {
		warnf(cmd, "recording %s lacks %d parts", recordings.ID(r), r.MissingParts)
	}
	for _, file := range []struct {
		path, what string
		count      int
		encode     func([]byte) []byte
	}{{csv, "acceleration", len(r.Samples), r.AppendCSV}, {gpx, "track", len(r.Track), r.AppendGPX}} {
		if file.path != "" && file.count == 0 {
			warnf(cmd, "recording %s has no %s", recordings.ID(r), file.what)
		}
		if file.path == "-" {
			_, err = cmd.OutOrStdout().Write(file.encode(nil))
		} else if file.path != "" {
			err = os.WriteFile(file.path, file.encode(nil), 0o600)
		}
		if err != nil {
			return err
		}
	}
	if csv == "-" || gpx == "-" {
		return nil
	}
	return printRecordings(cmd, []*accident.Recording{r})
}

type recordingJSON struct {
	ID           string   `json:"id"`
	Number       uint32   `json:"number"`
	Cause        string   `json:"cause"`
	Axes         string   `json:"axes"`
	Time         string   `json:"time,omitempty"`
	IgnitionOff  bool     `json:"ignition_off"`
	Test         bool     `json:"test"`
	UnitID       uint32   `json:"unit_id"`
	ICCID        string   `json:"iccid"`
	VIN          string   `json:"vin"`
	Events       []uint32 `json:"events"`
	Samples      int      `json:"samples"`
	StartS       float64  `json:"start_s"`
	Fixes        int      `json:"fixes"`
	MissingParts int      `json:"missing_parts"`
}

func printRecordings(cmd *cobra.Command, all []*accident.Recording) error {
	list := []recordingJSON{}
	for _, r := range all {
		j := recordingJSON{
			ID: recordings.ID(r), Number: r.Number, Cause: r.Cause.String(), Time: r.UTC(0), IgnitionOff: r.IgnitionOff, Test: r.Test,
			UnitID: r.UnitID, ICCID: r.ICCID, VIN: r.VIN, Events: append([]uint32{}, r.Events...),
			Samples: len(r.Samples), Fixes: len(r.Track), MissingParts: r.MissingParts,
		}
		for bit, axis := range "xyz" {
			if r.Axes&(1<<bit) != 0 {
				j.Axes += string(axis)
			}
		}
		if len(r.Samples) > 0 {
			j.StartS = float64(r.Samples[0].OffsetMs) / 1000
		}
		list = append(list, j)
	}
	if wantJSON(cmd) {
		return printJSON(cmd, list)
	}
	const row = "%-14v %-13v %-24v %-17v %7v %5v %7v\n"
	fmt.Fprintf(cmd.OutOrStdout(), row, "ID", "Cause", "Time", "VIN", "Samples", "Fixes", "Missing")
	for _, j := range list {
		fmt.Fprintf(cmd.OutOrStdout(), row, j.ID, j.Cause+" "+j.Axes, j.Time, j.VIN, j.Samples, j.Fixes, j.MissingParts)
	}
	return nil
}
