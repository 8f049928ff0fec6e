package live

import (
	"fmt"
	"strings"
	"time"

	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

// Orders lists what [Bench.Obey] understands.
const Orders = "ignition on|off, power on|off, battery good|low|empty, sos, long sos, service, crash, " +
	"unplug|plug modem|receiver|companion, hang up, drop call, call back"

// How long a button is held, and the crash signal lasts.
const pressTime, longPressTime = time.Second, 5 * time.Second

// Obey does what a person has typed.
func (b *Bench) Obey(line string) error {
	order := strings.ToLower(strings.Join(strings.Fields(line), " "))
	_, word, _ := strings.Cut(order, " ")
	switch order {
	case "":
	case "ignition on", "ignition off":
		b.Do(func(w *bench.World) { w.Wiring.Set(pb.InputChanged_LINE_IGNITION, word == "on") })
	case "power on", "power off":
		b.Do(func(w *bench.World) { w.Wiring.Set(pb.InputChanged_LINE_EXTERNAL_POWER, word == "on") })
	case "battery good", "battery low", "battery empty":
		b.Do(func(w *bench.World) {
			w.Wiring.SetBattery(pb.Battery(pb.Battery_value["BATTERY_"+strings.ToUpper(word)]))
		})
	case "sos":
		b.Do(func(w *bench.World) { w.Wiring.Pulse(pb.InputChanged_LINE_SOS_BUTTON, pressTime) })
	case "long sos":
		b.Do(func(w *bench.World) { w.Wiring.Pulse(pb.InputChanged_LINE_SOS_BUTTON, longPressTime) })
	case "service":
		b.Do(func(w *bench.World) { w.Wiring.Pulse(pb.InputChanged_LINE_SERVICE_BUTTON, pressTime) })
	case "crash":
		b.Do(func(w *bench.World) { w.Wiring.Pulse(pb.InputChanged_LINE_CRASH_SIGNAL, pressTime) })
	case "unplug modem", "unplug receiver", "unplug companion":
		b.Unplug(Device(word))
	case "plug modem", "plug receiver", "plug companion":
		return b.Plug(Device(word))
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
