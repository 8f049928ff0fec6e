//go:build !unit

package main

import (
	"bufio"
	"context"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"ivs/internal/base/text"
	"ivs/internal/codecs/egts"
	"ivs/internal/lab/operator"
	"ivs/internal/lab/operator/serve"
)

const (
	maxOrderLineBytes = 256 << 10
	maxPEMBytes       = 1 << 20
)

type operatorFlags struct {
	listen, protocol, firmware, idsFile string
	keys                                serve.Keys
	send, faults                        []string
	firstID                             uint32
	options                             serve.Options
}

func newOperatorCommand() *cobra.Command {
	var f operatorFlags
	cmd := &cobra.Command{
		Use:   "operator",
		Short: "Be the EGTS platform that a unit logs in to, and log what it sends",
		Long: `Accept EGTS connections from any unit, confirm what it sends, and print that as JSON lines, with or
without --json. It runs until Ctrl-C, SIGTERM or the line "quit".

Standard input takes one order a line:

  read PARAMETER          write PARAMETER VALUE     run COMMAND [HEX]
  firmware FILE           close                     fault NAME...

An order goes to the only unit that is logged in, or waits for the first. With several, begin it with
"unit N" or "all". A parameter is a setting's name, or a code such as 0x0203 with the value as hex:BYTES
or text:WORDS. Firmware is at most 64 MiB.`,
		Example: "  ivs operator\n  ivs operator --listen 127.0.0.1:4000 --send 'write gprs_apn internet' --send 'read gprs_apn'",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags, config := cmd.Flags(), &f.options.Config
	flags.StringVar(&f.listen, "listen", "127.0.0.1:20629", "the `ADDRESS`: HOST:PORT, or a port on loopback; port 0 takes a free one")
	flags.StringVar(&f.protocol, "protocol", "01", "the `VERSION` of the service layer: 01 or 02")
	flags.StringVar(&f.keys.Certificate.Name, "tls-cert", "", "speak TLS, with the certificate in this PEM `FILE`")
	flags.StringVar(&f.keys.Key.Name, "tls-key", "", "the PEM `FILE` of its private key")
	flags.StringVar(&f.keys.ClientCA.Name, "tls-client-ca", "", "admit only units with a certificate from an authority in this PEM `FILE`")
	flags.StringVar(&config.User, "user", "", "ask each unit for this `NAME` and --password")
	flags.StringVar(&config.Password, "password", "", "the `TEXT` that goes with --user")
	flags.StringVar(&config.AuthCode, "auth-code", "", "the authorisation `CODE` to send with each command")
	flags.Uint32Var(&f.firstID, "assign-id", 0, "give units that have no identifier `N`, N+1 and so on")
	flags.StringVar(&f.idsFile, "ids", "", "remember in this CSV `FILE` which IMEI has which identifier, and give it the same again")
	flags.StringArrayVar(&f.send, "send", nil, "an `ORDER` for each unit at its first login; may be repeated")
	flags.StringVar(&f.firmware, "firmware", "", "send this `FILE` to each unit, after those orders")
	flags.StringSliceVar(&f.faults, "fault", nil, "misbehave, by `NAME`: "+serve.FaultNames)
	flags.IntVar(&f.options.MaxConnections, "max-connections", serve.DefaultMaxConnections, "turn away connections beyond `N`")
	flags.DurationVar(&config.IdleLimit, "idle", time.Hour, "close a connection that brings no packet for this `TIME`; 0 is never")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	return cmd
}

// check turns the flags into options.
func (f *operatorFlags) check() (err error) {
	config := &f.options.Config
	config.Version, err = egts.ParseVersion(f.protocol)
	if err != nil {
		return usageErrorf("--protocol: %w", err)
	}
	config.Faults, err = serve.ParseFaults(f.faults)
	if err != nil {
		return usageErrorf("--fault: %w", err)
	}
	if _, err := (&egts.AuthInfo{User: config.User, Password: config.Password}).Append(nil); err != nil {
		return usageErrorf("--user and --password: %w", err)
	}
	if _, err := operator.CommandPacket(0, config.AuthCode, egts.Command{}); err != nil {
		return usageErrorf("--auth-code: %w", err)
	}
	f.listen, err = serve.ParseAddress(f.listen)
	if err != nil {
		return usageErrorf("--listen: %w", err)
	}
	switch {
	case config.Password != "" && config.User == "":
		return usageErrorf("--password needs --user")
	case f.keys.ClientCA.Name != "" && f.keys.Certificate.Name == "":
		return usageErrorf("--tls-client-ca needs --tls-cert and --tls-key")
	case f.options.MaxConnections < 1:
		return usageErrorf("--max-connections must be at least 1")
	case config.IdleLimit < 0:
		return usageErrorf("--idle must not be negative")
	}
	return f.readOrders()
}

func (f *operatorFlags) readOrders() error {
	for _, line := range f.send {
		order, err := serve.ParseOrder(line)
		if err != nil {
			return usageErrorf("--send: %w", err)
		}
		f.options.Greeting = append(f.options.Greeting, order)
	}
	if f.firmware == "" {
		return nil
	}
	order, err := serve.FirmwareOrder(f.firmware)
	f.options.Greeting = append(f.options.Greeting, order)
	return err
}

// readKeys reads the files of --tls-cert, --tls-key and --tls-client-ca.
func (f *operatorFlags) readKeys(cmd *cobra.Command) (err error) {
	for _, file := range []*serve.PEM{&f.keys.Certificate, &f.keys.Key, &f.keys.ClientCA} {
		if file.Name == "" {
			continue
		}
		file.Text, err = readInput(cmd, file.Name, maxPEMBytes)
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *operatorFlags) run(cmd *cobra.Command) error {
	if err := f.check(); err != nil {
		return err
	}
	if err := f.readKeys(cmd); err != nil {
		return err
	}
	ids := serve.IDsFrom(f.firstID)
	if f.idsFile != "" {
		if err := ids.Remember(f.idsFile); err != nil {
			return err
		}
	}
	defer func() { _ = ids.Close() }() // Each line has been synced.
	ids.OnError = func(err error) { warnf(cmd, "no identifier is given: %v", err) }
	f.options.Config.AssignID = ids.Assign
	ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGTERM, syscall.SIGHUP, os.Interrupt)
	defer stop()
	listener, err := serve.Listen(ctx, f.listen, f.keys)
	if err != nil {
		return err
	}
	if !serve.IsLoopback(listener) && f.options.Config.User == "" && f.keys.ClientCA.Name == "" {
		warnf(cmd, "anybody who can reach %v may log in; see --user and --tls-client-ca", listener.Addr())
	}
	f.options.Log = cmd.OutOrStdout()
	server := serve.New(f.options)
	signal.Ignore(syscall.SIGTTIN) // In the background there are no orders to read, but the server goes on.
	go takeOrders(cmd, server, stop)
	return server.Run(ctx, listener)
}

func takeOrders(cmd *cobra.Command, server *serve.Server, quit context.CancelFunc) {
	lines := bufio.NewScanner(cmd.InOrStdin())
	lines.Buffer(nil, maxOrderLineBytes)
	for number := 1; lines.Scan(); number++ {
		line := string(text.ToUTF8(lines.Bytes()))
		if strings.EqualFold(strings.TrimSpace(line), "quit") {
			quit()
			return
		}
		if err := server.Obey(line); err != nil {
			warnf(cmd, "line %d: %v", number, err)
		}
	}
	if err := lines.Err(); err != nil {
		warnf(cmd, "no more orders are read: %v", err)
	}
}
