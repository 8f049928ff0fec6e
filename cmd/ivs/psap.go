//go:build !unit

package main

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"ivs/internal/base/text"
	"ivs/internal/codecs/egts"
	"ivs/internal/lab/operator"
	egtsserve "ivs/internal/lab/operator/serve"
	"ivs/internal/lab/psap"
	"ivs/internal/lab/psap/serve"
	"ivs/internal/peripherals/sipcall"
)

type psapFlags struct {
	options       serve.Options
	keys          egtsserve.Keys
	modem         string
	faults, after []string
	judging       judgeFlags
}

func newPSAPCommand() *cobra.Command {
	var f psapFlags
	cmd := &cobra.Command{
		Use:   "psap",
		Short: "Be the answering point for any maker's unit, over SIP or a modem, and judge it",
		Long: `Answer every call, take its MSD from the INVITE, from tones or from an SMS, and print what happens as
JSON lines, with or without --json. It runs until Ctrl-C, SIGTERM or the line "quit". It is a test tool,
and never dials an emergency number.

Standard input takes one order a line. With several calls up, begin it with "call N".

  request     tones       beep      hang-up     drop      fault NAME...
  call-back   dial NUMBER|SIP-URI   sms [NUMBER] COMMAND

A COMMAND is one of ivs operator's.

With --tests, an expectation or a report, it leads a tester through the tests instead, and then exits:
with 1 if any failed, or none passed. Answer its questions with yes, no or skip.`,
		Example: "  ivs psap --sip 127.0.0.1:5060\n  ivs psap --after '2s request' --after '5s hang-up' --record calls\n" +
			"  ivs psap --vin EXAMPLE0000000001 --place 55.7558,37.6173 --html report.html --lang ru",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags, o := cmd.Flags(), &f.options
	flags.StringVar(&o.Address, "sip", "127.0.0.1:5060", "the `ADDRESS` for TCP and UDP: HOST:PORT, or a port on loopback; port 0 takes a free one")
	flags.StringVar(&o.TLSAddress, "sips", "", "the `ADDRESS` for TLS")
	flags.StringVar(&f.keys.Certificate.Name, "tls-cert", "", "the certificate for --sips, in this PEM `FILE`")
	flags.StringVar(&f.keys.Key.Name, "tls-key", "", "the PEM `FILE` of its private key")
	flags.StringVar(&f.keys.ClientCA.Name, "tls-client-ca", "", "over TLS, admit and dial only units with a certificate from an authority in this PEM `FILE`")
	flags.StringVar(&f.modem, "modem", "", "also take calls and SMS on the modem of this configuration `FILE`")
	flags.StringVar(&o.AuthCode, "auth-code", "", "the authorisation `CODE` to send with each command")
	flags.StringSliceVar(&f.faults, "fault", nil, "misbehave, by `NAME`: "+psap.FaultNames)
	flags.StringArrayVar(&f.after, "after", nil, "`'TIME ORDER'`, to obey that long after answering each call; may be repeated")
	flags.StringVar(&o.RecordDir, "record", "", "save the sound of each call in `DIR`")
	flags.IntVar(&o.MaxCalls, "max-calls", sipcall.DefaultMaxCalls, "be busy to SIP calls beyond `N`")
	f.judging.bind(cmd)
	cmd.MarkFlagsRequiredTogether("sips", "tls-cert", "tls-key")
	return cmd
}

// check turns the flags into options.
func (f *psapFlags) check() (err error) {
	o := &f.options
	o.Address, err = sipAddress(o.Address)
	if err != nil {
		return usageErrorf("--sip: %w", err)
	}
	if o.TLSAddress != "" {
		o.TLSAddress, err = sipAddress(o.TLSAddress)
		if err != nil {
			return usageErrorf("--sips: %w", err)
		}
	}
	o.Faults, err = psap.ParseFaults(f.faults)
	if err != nil {
		return usageErrorf("--fault: %w", err)
	}
	if _, err := operator.CommandPacket(0, o.AuthCode, egts.Command{}); err != nil {
		return usageErrorf("--auth-code: %w", err)
	}
	switch {
	case o.MaxCalls < 1:
		return usageErrorf("--max-calls must be at least 1")
	case f.keys.ClientCA.Name != "" && o.TLSAddress == "":
		return usageErrorf("--tls-client-ca needs --sips")
	case f.modem == "-":
		return usageErrorf("--modem needs a path: standard input holds the orders")
	}
	for _, line := range f.after {
		word, rest := operator.CutWord(line)
		after, timeErr := time.ParseDuration(word)
		if timeErr != nil || after < 0 {
			return usageErrorf("--after: %.40q does not begin with a time, such as 2s", line)
		}
		order, err := psap.ParseOrder(rest)
		if err != nil {
			return usageErrorf("--after: %w", err)
		}
		o.Script = append(o.Script, serve.Timed{After: after, Order: order})
	}
	return nil
}

func sipAddress(flag string) (string, error) {
	address, err := egtsserve.ParseAddress(flag)
	if err == nil {
		_, port, _ := net.SplitHostPort(address)
		_, err = net.LookupPort("tcp", port)
	}
	return address, err
}

// readFiles reads the keys and the modem's configuration.
func (f *psapFlags) readFiles(cmd *cobra.Command) (err error) {
	o := &f.options
	if o.TLSAddress != "" {
		keys := operatorFlags{keys: f.keys}
		if err := keys.readKeys(cmd); err != nil {
			return err
		}
		o.TLS, err = keys.keys.Config()
		if err != nil {
			return err
		}
		o.DialTLS = &tls.Config{MinVersion: o.TLS.MinVersion, Certificates: o.TLS.Certificates, RootCAs: o.TLS.ClientCAs}
	}
	if f.modem == "" {
		return nil
	}
	config, err := loadDaemonConfig(cmd, f.modem)
	if err != nil {
		return err
	}
	o.Modem, err = serve.ModemOf(config)
	if err != nil {
		return fmt.Errorf("%s: %w", f.modem, err)
	}
	return nil
}

func (f *psapFlags) run(cmd *cobra.Command) error {
	if err := f.check(); err != nil {
		return err
	}
	judging, err := f.judging.prepare(cmd, &f.options)
	if err != nil {
		return err
	}
	if err := f.readFiles(cmd); err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGTERM, syscall.SIGHUP, os.Interrupt)
	defer stop()
	f.options.Log = cmd.OutOrStdout()
	server, err := serve.Start(f.options)
	if err != nil {
		return err
	}
	if sip := server.SIP(); !sip.Address().Addr().IsLoopback() || sip.TLSAddress().IsValid() && !sip.TLSAddress().Addr().IsLoopback() {
		warnf(cmd, "the address is not on loopback, and anybody who can reach it may call")
	}
	signal.Ignore(syscall.SIGTTIN) // In the background there are no orders to read, but the server goes on.
	go takePSAPOrders(cmd, server, stop, judging != nil)
	go func() {
		<-server.Failed()
		stop()
	}()
	if judging == nil {
		<-ctx.Done()
	} else {
		err = judging.run(ctx, server, f.modem != "")
	}
	stop() // A second signal ends the process at once.
	return errors.Join(err, server.Close())
}

var testerReplies = map[string]string{
	"yes": psap.Yes, "y": psap.Yes, "да": psap.Yes, "no": psap.No, "n": psap.No, "нет": psap.No, "skip": psap.Skip, "пропустить": psap.Skip,
}

func takePSAPOrders(cmd *cobra.Command, server *serve.Server, quit context.CancelFunc, judging bool) {
	lines := bufio.NewScanner(cmd.InOrStdin())
	lines.Buffer(nil, maxOrderLineBytes)
	for number := 1; lines.Scan(); number++ {
		line := strings.TrimSpace(strings.ReplaceAll(string(text.ToUTF8(lines.Bytes())), "\x00", ""))
		switch reply := testerReplies[strings.ToLower(line)]; {
		case strings.EqualFold(line, "quit"):
			quit()
			return
		case line == "" || line[0] == '#':
		case judging && reply != "":
			server.Tell(psap.Event{Kind: psap.KindReply, Text: reply})
		default:
			order, err := psap.ParseOrder(line)
			if err == nil {
				err = server.Obey(order)
			}
			if err != nil {
				warnf(cmd, "line %d: %v", number, err)
			}
		}
	}
	if err := lines.Err(); err != nil {
		warnf(cmd, "no more orders are read: %v", err)
	}
	if judging {
		server.Tell(psap.Event{Kind: psap.KindReply, Text: psap.NobodyThere})
	}
}
