//go:build !unit

package main

import (
	"cmp"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"ivs/internal/testkit/vectors"
)

const msdSampleFile = "../../internal/codecs/msd/testdata/crash.json"

func msdSampleHex(t *testing.T) string {
	t.Helper()
	return jsonOf[encodedMSD](t, ivs("", "msd", "encode", "--json", msdSampleFile)).Hex
}

func TestMSDVectors(t *testing.T) {
	type vector struct {
		Name, Hex, Reencode string
		Expect              json.RawMessage
	}
	for _, file := range []string{"public", "generated", "legato-encoder", "damaged"} {
		for _, v := range vectors.Lines[vector](t, "msd/"+file+".jsonl") {
			var want map[string]any
			if err := json.Unmarshal(v.Expect, &want); err != nil {
				t.Fatal(err)
			}
			decoded := ivs("", "msd", "decode", "--json", v.Hex)
			if !reflect.DeepEqual(jsonOf[map[string]any](t, decoded), want) {
				t.Errorf("%s: decoded %s", v.Name, decoded.stdout)
			}
			if file == "damaged" {
				wantFailure(t, decoded, exitOK, "warning", "additional data is broken", "byte offset")
				continue
			}
			encoded := ivs(decoded.stdout, "msd", "encode", "-")
			if decoded.stderr != "" || encoded != (result{stdout: cmp.Or(v.Reencode, v.Hex) + "\n"}) {
				t.Errorf("%s: warned %q, then %+v", v.Name, decoded.stderr, encoded)
			}
		}
	}
}

func TestMSDForAPerson(t *testing.T) {
	hex := msdSampleHex(t)
	r := ivs("", "msd", "decode", hex)
	for _, want := range []string{"Position         56.838900° N, 60.605700° E", "2026-03-14 15:09:26 UTC", "ASI15 2.14"} {
		if r.code != exitOK || !strings.Contains(r.stdout, want) {
			t.Errorf("no %q in %+v", want, r)
		}
	}
	for name, other := range map[string]result{
		"split by the shell": ivs("", "msd", "decode", "0x"+hex[:2], strings.ToLower(hex[2:])),
		"filled, from stdin": ivs(hex+"\r\n"+strings.Repeat("00", 140-len(hex)/2), "msd", "decode", "-"),
	} {
		if other != r {
			t.Errorf("%s: %+v", name, other)
		}
	}
}

// The manual's example must be what the commands read and print.
func TestMSDManual(t *testing.T) {
	manual, err := os.ReadFile("../../docs/msd.md")
	if err != nil {
		t.Fatal(err)
	}
	hex := msdSampleHex(t)
	if shown := hex + "\n" + ivs("", "msd", "decode", hex).stdout; !strings.Contains(string(manual), shown) {
		t.Errorf("the manual lacks\n%s", shown)
	}
	_, sample, _ := strings.Cut(string(manual), "```json\n")
	sample, _, _ = strings.Cut(sample, "```")
	if got := jsonOf[encodedMSD](t, ivs(sample, "msd", "encode", "--json", "-")); got != (encodedMSD{hex, len(hex) / 2}) {
		t.Errorf("the manual's JSON encodes to %+v", got)
	}
}

func TestMSDEncodeWarnsOfABrokenERABlock(t *testing.T) {
	main, _, _ := strings.Cut(ivs("", "msd", "decode", "--json", msdSampleHex(t)).stdout, `"data"`)
	encoded := ivs(main+`"data": "40"}}}`, "msd", "encode", "-")
	wantFailure(t, encoded, exitOK, "warning", "crashSeverityASI15", "encoded as given")
	decoded := ivs(encoded.stdout, "msd", "decode", "-")
	wantFailure(t, decoded, exitOK, "warning", `data "40"`)
	if !strings.Contains(decoded.stdout, "XTA219170R0123456") {
		t.Errorf("the main fields are lost: %s", decoded.stdout)
	}
}

func TestMSDBadInput(t *testing.T) {
	for want, r := range map[string]result{
		"length at byte offset 1 (bit 8): truncated": ivs("", "msd", "decode", "--json", msdSampleHex(t)[:40]),
		"version 9 is not 1, 2 or 3":                 ivs("", "msd", "decode", "0900"),
		"not a hex digit":                            ivs("", "msd", "decode", "02ZZ"),
		"standard input: line 2, column 1":           ivs("{\n]", "msd", "encode", "-"),
		"msd: this required key is missing":          ivs(`{"msdVersion": 2}`, "msd", "encode", "--json", "-"),
		"limit of 1 MiB":                             ivs(strings.Repeat(" ", 1<<20+1), "msd", "encode", "-"),
		"absent.json":                                ivs("", "msd", "encode", filepath.Join(t.TempDir(), "absent.json")),
	} {
		wantFailure(t, r, exitFailed, want)
		if r.stdout != "" {
			t.Errorf("%s: it also printed %q", want, r.stdout)
		}
	}
	wantFailure(t, ivs("", "msd", "decode"), exitBadUsage)
	wantFailure(t, ivs("", "msd", "encode", "a", "b"), exitBadUsage)
}
