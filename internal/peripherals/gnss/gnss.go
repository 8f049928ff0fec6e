// Package gnss is the driver of the receiver's serial port. It passes the bytes to the GNSS tracker, and writes
// those of the receiver actor.
package gnss

import (
	"bytes"
	"context"
	"regexp"
	"time"

	"ivs/actors"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/serialport"
	pb "ivs/proto/ivspb"
)

// listenTime is how long the doctor waits for a sentence; a receiver reports every second.
const listenTime = 3 * time.Second

// gatherTime lets the rest of an epoch collect. A UART would otherwise wake the tracker every few bytes.
const gatherTime = 20 * time.Millisecond

// maxWrites holds every configured command twice over.
const maxWrites = 128

// New returns the driver of [gnss].
func New() peripherals.Driver {
	return &driver{serialport.Driver{
		Table: "gnss", Meaning: "The receiver, which sends NMEA 0183 on a serial port.",
		Baud: 9600, Address: actors.NMEAPort, Port: serialport.New(maxWrites),
	}}
}

type driver struct{ serialport.Driver }

func (d *driver) Run(ctx context.Context, env peripherals.Env) {
	d.KeepOpen(ctx, env, pb.Check_CHECK_GNSS_RECEIVER, func(open bool) {
		if open {
			env.Send(d.Address, actors.Receiver, &pb.PortState{Open: true})
		}
	}, func(data []byte) {
		env.Send(d.Address, actors.GNSS, &pb.PortData{Data: data})
		if !bytes.HasSuffix(data, []byte("\n")) {
			time.Sleep(gatherTime)
		}
	})
}

var (
	anySentence = regexp.MustCompile(`\$[A-Z0-9]{4,},[ -~]*\*[0-9A-Fa-f]{2}`)
	validRMC    = regexp.MustCompile(`\$[A-Z]{2}RMC,[0-9.]*,A,`)
)

func (d *driver) Doctor(ctx context.Context, _ *pb.Settings) []peripherals.Finding {
	heard, f := d.Examine(ctx, "", listenTime, validRMC.Match)
	switch {
	case f.Verdict != peripherals.Good:
	case validRMC.Match(heard):
		f.Text = "the receiver on " + d.Path + " has a fix"
	case len(heard) == 0:
		f.Verdict, f.Text = peripherals.Problem, "nothing comes from "+d.Path
		f.Fix = "Check the receiver's power and wiring. One that is part of a modem may need a line in modem_init_commands."
	case !anySentence.Match(heard):
		f.Verdict, f.Text = peripherals.Problem, "what comes from "+d.Path+" is not NMEA"
		f.Fix = "Set gnss.baud to the receiver's rate, and switch its output to NMEA."
	default:
		f.Verdict, f.Text = peripherals.Doubt, "the receiver on "+d.Path+" has no fix"
		f.Fix = "Give the antenna a view of the sky."
		if !bytes.Contains(heard, []byte("RMC,")) {
			f.Fix += " Check that the receiver sends RMC, which carries the date."
		}
	}
	return []peripherals.Finding{f}
}
