//go:build !unit

package main

import (
	"bufio"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/internal/lab/web"
	"ivs/internal/peripherals/firmware"
)

func newBenchCommand() *cobra.Command {
	var listen string
	cmd := group("bench", "Open the unit and its simulated world in a browser", newBenchDevicesCommand())
	refuse := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			return refuse(cmd, args)
		}
		return serveBench(cmd, listen)
	}
	cmd.Flags().StringVar(&listen, "listen", "127.0.0.1:0", "a loopback `ADDRESS` and port; port 0 takes a free one")
	return cmd
}

func serveBench(cmd *cobra.Command, address string) error {
	ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGTERM, syscall.SIGHUP, os.Interrupt)
	defer stop()
	address, err := web.Loopback(address)
	if err != nil {
		return usageErrorf("--listen: %v", err)
	}
	return web.Serve(ctx, address, func(url string) error {
		if wantJSON(cmd) {
			return printJSON(cmd, map[string]string{"url": url})
		}
		_, err := fmt.Fprintf(cmd.OutOrStdout(), "The bench is at %s\nIt is a simulation, and places no real call. Ctrl-C ends it.\n", url)
		return err
	})
}

func newBenchDevicesCommand() *cobra.Command {
	var dialect, platform, key string
	cmd := &cobra.Command{
		Use:   "devices DIR",
		Short: "Offer a simulated modem, receiver, cabin and vehicle in a folder, and print a configuration for ivs run",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			known := bench.Dialects()
			if !slices.Contains(known, bench.Dialect(dialect)) {
				return usageErrorf("--dialect: %q is not one of %v", dialect, known)
			}
			var settings string
			if platform != "" {
				address, err := web.Loopback(platform)
				if err != nil {
					return usageErrorf("--operator: %v", err)
				}
				settings = fmt.Sprintf("server_address = %q\nserver_trusted = true\nserver_stay_connected = true\n", address)
			}
			if key != "" {
				public, err := firmware.ParsePublicKey(key)
				if err != nil {
					return usageErrorf("--firmware-key: %v", err)
				}
				settings += fmt.Sprintf("\n[firmware]\npublic_keys = [\"%x\"]\n", []byte(public))
			}
			return offerDevices(cmd, args[0], bench.Dialect(dialect), settings)
		},
	}
	cmd.Flags().StringVar(&platform, "operator", "", "have the unit log in to ivs operator at this loopback `ADDRESS`")
	cmd.Flags().StringVar(&key, "firmware-key", "", "have the unit install images that this public key, in `HEX`, vouches for")
	cmd.Flags().StringVar(&dialect, "dialect", string(bench.Standard), fmt.Sprint("the modem's command set, `NAME`: one of ", bench.Dialects()))
	return cmd
}

func offerDevices(cmd *cobra.Command, dir string, dialect bench.Dialect, settings string) error {
	ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGTERM, syscall.SIGHUP, os.Interrupt)
	defer stop()
	notes := cmd.ErrOrStderr()
	b, err := live.Start(live.Options{Dir: dir, Dialect: dialect, OnNote: func(n bench.Note) {
		fmt.Fprintf(notes, "%8.2f s  %-8s  %s\n", n.At.Seconds(), n.Who, n.Text)
	}})
	if err != nil {
		return err
	}
	defer b.Close()
	path := b.Path(live.ConfigFile)
	if written, err := b.WriteConfig(settings); err != nil {
		return err
	} else if !written {
		warnf(cmd, "%s is your own, and is left as it is", path)
	}
	if !wantJSON(cmd) {
		fmt.Fprint(cmd.OutOrStdout(), b.Config(settings))
	} else if err := printJSON(cmd, map[string]string{"config": b.Config(settings), "config_file": path}); err != nil {
		return err
	}
	fmt.Fprintf(notes, "\nStart the unit:  ivs run --config %[1]q\nMake it call:    ivs ctl sos --config %[1]q\n"+
		"Type here:       %[2]s\nCtrl-C ends the bench.\n\n", path, live.Orders)
	signal.Ignore(syscall.SIGTTIN) // In the background there are no orders to read, but the bench goes on.
	go func() {
		for lines := bufio.NewScanner(cmd.InOrStdin()); lines.Scan(); {
			if err := b.Obey(lines.Text()); err != nil {
				warnf(cmd, "%v", err)
			}
		}
	}()
	<-ctx.Done()
	return nil
}
