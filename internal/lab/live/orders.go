package live

import (
	"fmt"
	"strings"

	"ivs/internal/lab/bench"
)

// Orders lists what [Bench.Obey] understands.
const Orders = "unplug modem, plug modem, unplug receiver, plug receiver, hang up, drop call, call back"

// Obey does what a person has typed.
func (b *Bench) Obey(line string) error {
	switch order := strings.ToLower(strings.Join(strings.Fields(line), " ")); order {
	case "":
	case "unplug modem", "unplug receiver":
		b.Unplug(Device(strings.TrimPrefix(order, "unplug ")))
	case "plug modem", "plug receiver":
		return b.Plug(Device(strings.TrimPrefix(order, "plug ")))
	case "hang up":
		b.Do(func(w *bench.World) { w.Operator.HangUp() })
	case "drop call":
		b.Do(func(w *bench.World) { w.Network.DropCall() })
	case "call back":
		b.Do(func(w *bench.World) { w.Operator.CallBack() })
	default:
		return fmt.Errorf("%.40q is not one of: %s", order, Orders)
	}
	return nil
}
