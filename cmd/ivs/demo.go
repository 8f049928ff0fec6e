//go:build !unit

package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"ivs/actors/trace"
	"ivs/internal/base/text"
	"ivs/internal/codecs/accelcsv"
	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/msd"
	"ivs/internal/codecs/nmea"
	"ivs/internal/codecs/wav"
	"ivs/internal/lab/bench"
	"ivs/internal/lab/demo"
)

type demoFlags struct {
	accel, nmea, notBefore, vin, fault, state, trace, wav string
	seed                                                  uint64
}

func newDemoCommand() *cobra.Command {
	var f demoFlags
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run a crash and its emergency call against the simulated bench",
		Long: "Runs the whole unit in virtual time against a simulated receiver, modem, network and operator.\n" +
			"It needs no files or devices, and never places a real call.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return runDemo(cmd, f) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.accel, "accel", "", "acceleration CSV `FILE`, played once the NMEA log has ended (default: a built-in crash)")
	flags.StringVar(&f.nmea, "nmea", "", "the receiver's output, from `FILE` (default: a built-in drive)")
	flags.StringVar(&f.notBefore, "not-before", "", "take fixes dated before `DATE` (YYYY-MM-DD) for a week rollover")
	flags.StringVar(&f.vin, "vin", demo.DefaultVIN, "the vehicle's `VIN`")
	flags.StringVar(&f.fault, "fault", "", "`KIND` inband: the tones never get through; network: there is none at all")
	flags.StringVar(&f.state, "state", "", "keep the store in `DIR`, and first resend what waits there (default: a temporary folder)")
	flags.StringVar(&f.trace, "trace", "", "write the trace of every message to `FILE`")
	flags.StringVar(&f.wav, "wav", "", "write the uplink, as the operator heard it, to `FILE`")
	flags.Uint64Var(&f.seed, "seed", 1, "decides the order of deliveries that fall on one moment")
	return cmd
}

func demoOptions(cmd *cobra.Command, f demoFlags) (o demo.Options, err error) {
	o = demo.Options{Fault: demo.Fault(f.fault), StateDir: f.state, Seed: f.seed}
	switch {
	case o.Fault != demo.NoFault && o.Fault != demo.FaultInband && o.Fault != demo.FaultNetwork:
		return o, usageErrorf("--fault %q: it is either inband or network", f.fault)
	case f.accel == "-" && f.nmea == "-":
		return o, usageErrorf("--accel and --nmea cannot both be standard input")
	case f.trace == "-" || f.wav == "-":
		return o, usageErrorf("--trace and --wav need a file: standard output holds the result")
	}
	if f.notBefore != "" {
		o.NotBefore, err = parseNotBefore(f.notBefore)
		if err != nil {
			return o, err
		}
	}
	o.VIN, err = msd.ParseVIN(f.vin)
	if err != nil {
		return o, fmt.Errorf("--vin: %w", err)
	}
	if f.accel != "" {
		data, err := readInput(cmd, f.accel, accelcsv.MaxBytes)
		if err != nil {
			return o, err
		}
		o.Accel, err = accelcsv.Parse(data)
		if err != nil {
			return o, fmt.Errorf("%s: %w", inputName(f.accel), err)
		}
	}
	if f.nmea != "" {
		data, err := readInput(cmd, f.nmea, nmea.MaxLogBytes)
		if err != nil {
			return o, err
		}
		o.NMEA = append([]byte{}, nmea.PlainLog(data)...) // An empty log is a silent receiver, not the built-in drive.
	}
	return o, nil
}

func runDemo(cmd *cobra.Command, f demoFlags) (err error) {
	o, err := demoOptions(cmd, f)
	if err != nil {
		return err
	}
	if o.StateDir == "" {
		o.StateDir, err = os.MkdirTemp("", "ivs-demo-")
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(o.StateDir)) }()
	}
	if f.trace != "" {
		file, createErr := os.OpenFile(f.trace, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
		if createErr != nil {
			return fmt.Errorf("--trace: %w", createErr)
		}
		w := trace.NewWriter(file)
		o.Trace = w.Record
		defer func() { err = errors.Join(err, w.Flush(), file.Close()) }()
	}

	result, runErr := demo.Run(o)
	for _, w := range result.Warnings {
		warnf(cmd, "store: %s", w)
	}
	if wantJSON(cmd) {
		err = printJSON(cmd, demoJSONOf(result))
	} else {
		printDemo(cmd.OutOrStdout(), result)
	}
	if f.wav != "" {
		err = errors.Join(err, os.WriteFile(f.wav, wav.Encode(result.Uplink, inband.SampleRateHz), 0o600))
	}
	return errors.Join(runErr, err)
}

type demoJSON struct {
	Triggered   bool         `json:"triggered"`
	DeliveredBy *bench.Route `json:"delivered_by"`
	MSDHex      *string      `json:"msd_hex"`
	Received    []string     `json:"received"`
	Voice       bool         `json:"voice"`
	Outbox      int          `json:"outbox"`
	SimulatedS  float64      `json:"simulated_s"`
}

func demoJSONOf(r demo.Result) demoJSON {
	j := demoJSON{Triggered: r.Triggered, Received: []string{}, Voice: r.Voice, Outbox: r.Stored, SimulatedS: r.Elapsed.Seconds()}
	for _, d := range r.Received {
		j.Received = append(j.Received, fmt.Sprintf("%X", d.Bytes))
	}
	if d := r.Incident; d != nil {
		j.DeliveredBy, j.MSDHex = &d.By, new(fmt.Sprintf("%X", d.Bytes))
	}
	return j
}

func printDemo(out io.Writer, r demo.Result) {
	fmt.Fprintln(out, "Timeline, in simulated seconds")
	for _, n := range r.Timeline {
		fmt.Fprintf(out, "%9.3f  %-8s  %s\n", n.At.Seconds(), n.Who, text.Printable(n.Text))
	}
	routes := map[bench.Route]string{bench.ByInband: "by in-band modem", bench.BySMS: "by SMS"}
	for _, d := range r.Received {
		which := "an MSD stored earlier"
		if r.Incident != nil && d.At >= r.Incident.At {
			which = "the MSD"
		}
		fmt.Fprintf(out, "\nThe operator received %s %s, at %.3f s\n", which, routes[d.By], d.At.Seconds())
		printLines(out, "  ", append(d.Message.Describe(), msd.Line{Label: "Bytes", Text: fmt.Sprintf("%X", d.Bytes)}))
	}
	switch {
	case !r.Triggered:
		fmt.Fprintln(out, "\nNo crash was detected, so no call was made for one.")
	case r.Incident == nil:
		fmt.Fprintln(out, "\nThe MSD did not reach the operator. It goes by SMS once there is a network; --state keeps it between runs.")
	}
	fmt.Fprintf(out, "\nMSDs in the outbox: %d\n", r.Stored)
}
