package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestPromptsExportThenList(t *testing.T) {
	dir := t.TempDir()
	prompts := func(wantCode int, args ...string) (stdout, stderr string) {
		t.Helper()
		var out, errs strings.Builder
		if code := run(append([]string{"prompts"}, args...), strings.NewReader(""), &out, &errs); code != wantCode {
			t.Fatalf("%v: exit %d: %s", args, code, errs.String())
		}
		return out.String(), errs.String()
	}
	prompts(exitOK, "export", dir)
	out, _ := prompts(exitOK, "list", "--dir", dir, "--json")
	var rows []promptJSON
	if err := json.Unmarshal([]byte(out), &rows); err != nil || rows[1].Text != "Голосовое соединение установлено" {
		t.Fatalf("%v: %s", err, out)
	}
	if err := os.WriteFile(filepath.Join(dir, rows[1].File), []byte("not sound"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, stderr := prompts(exitFailed, "list", "--dir", dir); !strings.Contains(stderr, "ru/voice-connected.wav") {
		t.Error(stderr)
	}
}
