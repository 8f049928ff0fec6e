//go:build !unit

package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"ivs/internal/lab/report"
)

// checkReportPaths finds a report that could not be written before the work for it is done. An earlier one stays whole.
func checkReportPaths(paths ...string) error {
	for _, path := range paths {
		if path == "-" {
			return usageErrorf("a report needs a path: standard output holds the result")
		}
		info, err := os.Stat(path)
		isNew := errors.Is(err, fs.ErrNotExist)
		if path == "" || err == nil && !info.IsDir() && !info.Mode().IsRegular() { // Opening a pipe would end its reader.
			continue
		}
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
		if err != nil {
			return fmt.Errorf("the report cannot be written: %w", err)
		}
		_ = file.Close()
		if isNew {
			_ = os.Remove(path)
		}
	}
	return nil
}

// writeReport does nothing without a path.
func writeReport(path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	var data bytes.Buffer
	err := write(&data)
	if err == nil {
		err = os.WriteFile(path, data.Bytes(), 0o666)
	}
	if err != nil {
		return fmt.Errorf("the report cannot be written: %w", err)
	}
	return nil
}

func programFact(l report.Language) report.Fact {
	return report.Fact{Name: l.Say("Program", "Программа"), Value: "ivs " + buildVersion().Version}
}
