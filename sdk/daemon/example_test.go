package daemon_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"ivs/sdk/daemon"
)

// A mistake in the program's own table is named as one in the unit's is.
func ExampleProgram_Check() {
	dir, err := os.MkdirTemp("", "")
	if err != nil {
		log.Fatal(err)
	}
	file := filepath.Join(dir, "ivs.toml")
	text := "calls = \"live\"\nvin = \"EXAMPLE0000000001\"\n[app.hazard]\nafter_s = 900\n"
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	afterS := 60
	program := daemon.Program{Tables: []daemon.Table{{Name: "hazard", Keys: []daemon.Key{daemon.Number("after_s", &afterS, 0, 600)}}}}
	fmt.Println(filepath.Base(program.Check(file).Error()))
	// Output: ivs.toml:4: app.hazard.after_s: 900 is outside 0 to 600; the nearest is 600
}
