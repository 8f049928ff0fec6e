package main

import (
	"strings"
	"testing"

	"ivs/internal/daemon/config"
)

func TestSettingsTemplateAndCheck(t *testing.T) {
	template := ivs("", "settings", "template").stdout
	wantFailure(t, ivs(template, "settings", "check", "-"), exitFailed, "calls: must be set", "vin: must be set")
	if r := ivs("ccft = 0", "settings", "check", "-", "--json"); r.code != exitFailed || !strings.Contains(r.stdout, `"key": "ccft_min"`) {
		t.Errorf("%+v", r)
	}

	filled := "sim_pin = \"9876\"\n" + strings.NewReplacer(`calls = ""`, `calls = "live"`, `vin = ""`, `vin = "example0000000001"`).Replace(template)
	got := jsonOf[settingsCheckJSON](t, ivs(filled, "settings", "check", "-", "--json"))
	if !got.Valid || got.Settings["vin"] != "EXAMPLE0000000001" || got.Settings["sim_pin"] != "" {
		t.Errorf("%+v", got)
	}
	if out := ivs(filled, "settings", "check", "-").stdout; !strings.Contains(out, "sim_pin = (secret)") || strings.Contains(out, "9876") {
		t.Error(out)
	}
}

func TestSettingsList(t *testing.T) {
	rows, text := jsonOf[[]config.Description](t, ivs("", "settings", "list", "--json")), ivs("", "settings", "list").stdout
	if len(rows) < 100 || !strings.Contains(text, "0x0213") {
		t.Errorf("%d rows; %s", len(rows), text)
	}
}
