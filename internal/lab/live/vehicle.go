package live

import (
	"bytes"
	"fmt"
	"strings"

	"ivs/actors"
	"ivs/internal/peripherals/companion"
	"ivs/internal/peripherals/lines"
	"ivs/internal/peripherals/vehicle"
	pb "ivs/proto/ivspb"
)

// tellLine writes a level of the vehicle's wiring as a companion does.
func (b *Bench) tellLine(msg actors.Message) {
	switch m := msg.(type) {
	case *pb.InputChanged:
		for _, kind := range lines.Kinds {
			if kind.Line == m.GetLine() {
				b.companion.write(fmt.Appendf(nil, "%s %s\n", kind.Key, map[bool]string{false: "0", true: "1"}[m.GetActive()]))
			}
		}
	case *pb.BatteryChanged:
		b.companion.write([]byte("battery " + vehicle.Word(m.GetBattery(), "BATTERY_") + "\n"))
	}
}

// hearCompanion takes what the unit says to its companion.
func (b *Bench) hearCompanion(data []byte) {
	all := bytes.Split(append(b.unfinished, data...), []byte("\n"))
	b.unfinished = all[len(all)-1]
	for _, line := range all[:len(all)-1] {
		if string(line)+"\n" == companion.Hello {
			b.world.Wiring.ReportAll()
		}
		if word, ok := strings.CutPrefix(string(line), "indicator "); ok {
			b.world.Wiring.Show(pb.Indication(pb.Indication_value["INDICATION_"+strings.ToUpper(strings.ReplaceAll(word, "-", "_"))]))
		}
	}
}
