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

func normal(line string) (order, word string) {
	order = strings.ToLower(strings.Join(strings.Fields(line), " "))
	_, word, _ = strings.Cut(order, " ")
	return order, word
}

// Obey does what a person has typed.
func (b *Bench) Obey(line string) (err error) {
	switch order, word := normal(line); order {
	case "unplug modem", "unplug receiver", "unplug companion":
		b.Unplug(Device(word))
	case "plug modem", "plug receiver", "plug companion":
		err = b.Plug(Device(word))
	default:
		b.Do(func(w *bench.World) { err = Order(w, line) })
	}
	return err
}

// Order does those of the orders that need no devices.
func Order(w *bench.World, line string) error {
	switch order, word := normal(line); order {
	case "":
	case "ignition on", "ignition off":
		w.Wiring.Set(pb.InputChanged_LINE_IGNITION, word == "on")
	case "power on", "power off":
		w.Wiring.Set(pb.InputChanged_LINE_EXTERNAL_POWER, word == "on")
	case "battery good", "battery low", "battery empty":
		w.Wiring.SetBattery(pb.Battery(pb.Battery_value["BATTERY_"+strings.ToUpper(word)]))
	case "sos":
		w.Wiring.Pulse(pb.InputChanged_LINE_SOS_BUTTON, pressTime)
	case "long sos":
		w.Wiring.Pulse(pb.InputChanged_LINE_SOS_BUTTON, longPressTime)
	case "service":
		w.Wiring.Pulse(pb.InputChanged_LINE_SERVICE_BUTTON, pressTime)
	case "crash":
		w.Wiring.Pulse(pb.InputChanged_LINE_CRASH_SIGNAL, pressTime)
	case "hang up":
		w.Operator.HangUp()
	case "drop call":
		w.Network.DropCall()
	case "call back":
		w.Operator.CallBack()
	default:
		return fmt.Errorf("%.40q is not one of: %s", order, Orders)
	}
	return nil
}
