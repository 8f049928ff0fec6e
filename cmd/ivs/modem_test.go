package main

import (
	"bytes"
	"strings"
	"testing"
)

func TestEachProfileIsListedPrintedAndChecked(t *testing.T) {
	modem := func(stdin string, args ...string) (string, int) {
		var out bytes.Buffer
		code := run(append([]string{"modem"}, args...), strings.NewReader(stdin), &out, &out)
		return out.String(), code
	}
	list, _ := modem("", "profiles", "--json")
	for _, name := range []string{"standard", "simcom", "quectel", "telit"} {
		file, _ := modem("", "profiles", name)
		if out, code := modem(file, "check", "-"); code != exitOK || !strings.Contains(list, `"name": "`+name+`"`) {
			t.Errorf("%s: %s", name, out)
		}
	}
	if out, code := modem("[commands]\nset_up = [\"ATD112;\"]", "check", "-"); code != exitFailed || !strings.Contains(out, "standard input:2: commands.set_up") {
		t.Error(out)
	}
	if out, code := modem("", "profiles", "simcon"); code != exitFailed || !strings.Contains(out, "the nearest is simcom") {
		t.Error(out)
	}
}
