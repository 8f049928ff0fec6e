package main

import (
	"archive/zip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/daemon/blackbox"
	"ivs/internal/inspect/tracetool"
	"ivs/internal/peripherals/control"
)

// bundleFormat versions what a bundle holds.
const bundleFormat = 1

// bundle gathers what it can. What it cannot is named in about.json.
type bundle struct {
	zip     *zip.Writer
	Format  int         `json:"format"`
	Tool    versionJSON `json:"tool"`
	Files   []string    `json:"files"`
	Missing []string    `json:"missing"`
}

func newCtlBundleCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:   "bundle -o FILE.zip",
		Short: "Gather the status, settings, counters and traces for support, masked",
		Long: `Write a ZIP file that is fit to share: it has no VIN, place, phone number, address, identifier, secret or sound.
With --config it also works while the unit is stopped, and then has the traces alone.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if path == "" {
				return usageErrorf("-o FILE.zip is needed")
			}
			return writeBundle(cmd, path)
		},
	}
	cmd.Flags().StringVarP(&path, "output", "o", "", "the `FILE` to make; it must not exist")
	return cmd
}

func writeBundle(cmd *cobra.Command, path string) error {
	socket, noSocket := controlSocket(cmd)
	if errors.As(noSocket, new(usageError)) {
		return noSocket
	}
	traceDir, silent := control.Ask[string](cmd.Context(), socket, control.Request{Command: control.GetTraceDir})
	if silent != nil {
		c, err := loadDaemonConfig(cmd, cmd.Flag("config").Value.String())
		if err != nil || cmd.Flag("socket").Changed {
			return errors.Join(noSocket, silent)
		}
		traceDir = filepath.Join(c.StateDir, blackbox.FolderName)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	b := &bundle{zip: zip.NewWriter(file), Format: bundleFormat, Tool: buildVersion(), Files: []string{}, Missing: []string{}}
	b.addAnswers(cmd, socket)
	b.addTraces(cmd, traceDir)
	b.add(cmd, "about.json", func(out io.Writer) error { return json.NewEncoder(out).Encode(b) })
	if err := errors.Join(b.zip.Close(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	if wantJSON(cmd) {
		return printJSON(cmd, b)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%s has %d files.\n", path, len(b.Files))
	return nil
}

// add tells the cause of a failure only to the person: it may quote what is private.
func (b *bundle) add(cmd *cobra.Command, name string, write func(io.Writer) error) {
	out, err := b.zip.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: time.Now()})
	if err == nil {
		b.Files = append(b.Files, name)
		err = write(out)
	}
	if err != nil {
		b.Missing = append(b.Missing, name)
		warnf(cmd, "%s is not whole: %v", name, err)
	}
}

func (b *bundle) addAnswers(cmd *cobra.Command, socket string) {
	status, err := control.Ask[control.Status](cmd.Context(), socket, control.Request{Command: control.GetStatus})
	if err != nil {
		b.Missing = append(b.Missing, "status.json", "settings.json", "metrics.txt")
		warnf(cmd, "%v", err)
		return
	}
	b.add(cmd, "status.json", func(out io.Writer) error { return json.NewEncoder(out).Encode(status.Masked()) })
	b.add(cmd, "settings.json", func(out io.Writer) error {
		settings, err := control.Ask[[]control.Setting](cmd.Context(), socket, control.Request{Command: control.GetSettings})
		return errors.Join(err, json.NewEncoder(out).Encode(control.MaskSettings(settings)))
	})
	b.add(cmd, "metrics.txt", func(out io.Writer) error {
		metrics, err := control.Ask[string](cmd.Context(), socket, control.Request{Command: control.GetMetrics})
		_, writeErr := io.WriteString(out, metrics)
		return errors.Join(err, writeErr)
	})
}

func (b *bundle) addTraces(cmd *cobra.Command, dir string) {
	files, err := os.ReadDir(dir)
	if err != nil {
		b.Missing = append(b.Missing, "trace")
		warnf(cmd, "%v", err)
	}
	for _, file := range files {
		if info, err := file.Info(); err != nil || info.Size() == 0 || !strings.HasSuffix(file.Name(), ".trace") {
			continue
		}
		b.add(cmd, "trace/"+file.Name()+".jsonl", func(out io.Writer) error {
			f := traceViewFlags{view: tracetool.View{Mask: true}}
			err := f.print(cmd, out, tracetool.JSONLines, false, func(use func(actors.Event) error) error {
				return tracetool.Source{Path: filepath.Join(dir, file.Name()), Warn: func(error) {}}.Read(cmd.Context(), use)
			})
			if errors.Is(err, trace.ErrCutOff) { // The unit is writing it.
				return nil
			}
			return err
		})
	}
}
