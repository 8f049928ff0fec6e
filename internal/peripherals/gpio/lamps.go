package gpio

import (
	"context"
	"time"

	pb "ivs/proto/ivspb"
)

// pattern is the lamps that light, and for how long they are on and off by turns. No rhythm is a steady light.
type pattern struct {
	red, green bool
	rhythmMs   []int
}

// patterns has a rhythm of its own for each state of 8.8.3, so that one lamp can show them all.
var patterns = map[pb.Indication]pattern{
	pb.Indication_INDICATION_OFF:                   {},
	pb.Indication_INDICATION_READY:                 {green: true},
	pb.Indication_INDICATION_LAMP_TEST:             {red: true}, // 8.8.2: steady red
	pb.Indication_INDICATION_FAULT:                 {red: true},
	pb.Indication_INDICATION_CALL_IMPOSSIBLE:       {red: true, rhythmMs: []int{100, 100}},
	pb.Indication_INDICATION_CONNECTING:            {green: true, rhythmMs: []int{500, 500}},
	pb.Indication_INDICATION_SENDING_MSD:           {green: true, rhythmMs: []int{250, 250}},
	pb.Indication_INDICATION_VOICE:                 {green: true, rhythmMs: []int{1800, 200}},
	pb.Indication_INDICATION_TEST:                  {red: true, green: true, rhythmMs: []int{1000, 1000}},
	pb.Indication_INDICATION_GARAGE:                {red: true, green: true, rhythmMs: []int{200, 2800}},
	pb.Indication_INDICATION_SENDING_CIRCUMSTANCES: {green: true, rhythmMs: []int{200, 200, 200, 1400}},
	pb.Indication_INDICATION_NOTICE:                {green: true, rhythmMs: []int{200, 200, 200, 200, 200, 2000}},
}

// showIndications drives the lamps. A steady state sets no timer.
func (d *Driver) showIndications(ctx context.Context) {
	for step := 0; ; {
		p := patterns[d.indication.get()]
		var next <-chan time.Time
		if len(p.rhythmMs) > 0 {
			step %= len(p.rhythmMs)
			next = time.After(time.Duration(p.rhythmMs[step]) * time.Millisecond)
			p.red = p.red || d.green.place == ""
		}
		d.red.level.set(p.red && step%2 == 0)
		d.green.level.set(p.green && step%2 == 0)
		select {
		case <-ctx.Done():
			return
		case <-d.indication.changed:
			step = 0
		case <-next:
			step++
		}
	}
}
