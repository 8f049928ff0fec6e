package daemon_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/internal/peripherals/control"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

var kills = flag.Int("kills", 8, "how many times TestKilledAtRandom kills a daemon; the long test is 500")

const (
	maxDaemons = 10
	// reportedStored is the outbox's word to the call manager that the MSD is on the disk.
	reportedStored = "to=call type=MsdStored"
	// countSetting is written all the time, so that kills fall within commits.
	countSetting = "ecall_sms_fallback_number"
	countPrefix  = "+999"
)

type killTally struct{ kills, inCall, inWrite, emergencies, resumed, msds, writes atomic.Int64 }

// victim is one daemon that is killed again and again, and what it has promised so far.
type victim struct {
	*rig
	random *rand.Rand
	tally  *killTally

	emergency *pb.Emergency // in the store after the last kill
	// owed are the MSDs that have been stored, each with how many the operator had before it.
	owed map[string]owedMSD
	// confirmed is the last count that the unit said was stored.
	confirmed int
}

type owedMSD struct {
	msd   []byte
	after int
}

func TestKilledAtRandom(t *testing.T) {
	t.Parallel()
	var tally killTally
	t.Cleanup(func() {
		t.Logf("%d kills: %d with the line up, %d with a write unanswered; %d emergencies, %d resumptions; %d MSDs and %d confirmed writes checked",
			tally.kills.Load(), tally.inCall.Load(), tally.inWrite.Load(), tally.emergencies.Load(), tally.resumed.Load(), tally.msds.Load(), tally.writes.Load())
	})
	daemons := min(max(*kills/4, 1), maxDaemons)
	for i := range daemons {
		t.Run(strconv.Itoa(i), func(t *testing.T) {
			v := victim{rig: newRig(t, bench.Standard), random: rand.New(rand.NewPCG(6, uint64(i))), tally: &tally, owed: map[string]owedMSD{}}
			v.configure(strings.Replace(v.Config(""), "[daemon]", "[daemon]\nlog_level = \"debug\"", 1))
			// Every other operator confirms nothing, so that MSDs pile up.
			v.Do(func(w *bench.World) { w.Operator.WithholdsAck, w.Network.RefusesSMS = i%2 == 1, i%2 == 1 })
			for n := i; n < *kills; n += daemons {
				v.liveAndDie(n/daemons%7 == 2)
			}
			v.start()
			v.checkCount()          // It also waits for the start: a process has no signal handler in its first moments.
			if v.emergency != nil { // After all that, the call still gets through.
				v.awaitVoice()
			}
			tally.msds.Add(int64(len(v.owed)))
		})
	}
}

func (v *victim) pause(limit time.Duration) { time.Sleep(time.Duration(v.random.Int64N(int64(limit)))) }

// liveAndDie is one run. With finish, the kill falls around the end of the emergency.
func (v *victim) liveAndDie(finish bool) {
	log, received := new(transcript), 0
	logs := func(text string) bool { return strings.Contains(log.String(), text) }
	defer func() {
		if v.t.Failed() {
			v.t.Logf("the last run:\n%s", log)
		}
	}()
	v.Do(func(w *bench.World) { received = len(w.Operator.Received) })
	v.start(func(unit *exec.Cmd) { unit.Stderr, unit.WaitDelay = log, 100*time.Millisecond })
	ctx, stopWriting := context.WithCancel(v.t.Context())
	var writer sync.WaitGroup
	var writing atomic.Bool
	defer writer.Wait()
	defer stopWriting()

	if !finish && v.random.IntN(6) == 0 { // While it starts.
		v.pause(100 * time.Millisecond)
	} else {
		v.checkCount()
		if v.emergency != nil {
			v.await("the emergency to resume", func() bool { return logs("resumed=true") })
			v.tally.resumed.Add(1)
		}
		if finish && v.emergency != nil {
			v.awaitVoice()
			v.await("the voice phase", func() bool { return logs("phase=voice") })
		}
		writer.Go(func() { v.writeCounts(ctx, &writing) })
		switch {
		case v.emergency == nil:
			finish = false
			writer.Go(func() {
				_, _ = control.Ask[control.ModeResult](ctx, v.Path(live.ControlSocket), control.Request{Command: control.PressSOS})
			})
			v.pause(200 * time.Millisecond)
		case finish:
			v.must(v.Obey("hang up"))
			v.await("the emergency to end", func() bool { return logs("reason=operator_hung_up") })
			v.pause(20 * time.Millisecond)
		default:
			v.pause(time.Second)
		}
	}
	v.Do(func(w *bench.World) {
		if w.Network.InCall() {
			v.tally.inCall.Add(1)
		}
	})
	if writing.Load() {
		v.tally.inWrite.Add(1)
	}
	v.end(v.unit, syscall.SIGKILL)
	v.tally.kills.Add(1)
	v.checkStore(logs(reportedStored), finish, received)
}

func (v *victim) writeCounts(ctx context.Context, writing *atomic.Bool) {
	for ctx.Err() == nil {
		writing.Store(true)
		_, err := control.Ask[[]control.Setting](ctx, v.Path(live.ControlSocket), control.Request{
			Command: control.SetSettings, Settings: []control.Setting{{Name: countSetting, Value: fmt.Sprint(countPrefix, v.confirmed+1)}},
		})
		writing.Store(false)
		if err == nil {
			v.confirmed++
			v.tally.writes.Add(1)
		}
		time.Sleep(5 * time.Millisecond)
	}
}

func (v *victim) checkCount() {
	var got []control.Setting
	v.await("the control socket", func() bool {
		var err error
		got, err = control.Ask[[]control.Setting](v.t.Context(), v.Path(live.ControlSocket), control.Request{
			Command: control.GetSettings, Settings: []control.Setting{{Name: countSetting}},
		})
		return err == nil
	})
	if n, _ := strconv.Atoi(strings.TrimPrefix(got[0].Value, countPrefix)); n < v.confirmed {
		v.t.Fatalf("write %d was confirmed, but the setting is %q", v.confirmed, got[0].Value)
	}
}

func (v *victim) checkStore(reported, mayHaveEnded bool, received int) {
	var c *pb.StoreContents
	v.await("the store", func() bool { // A child between fork and exec may hold the lock for a moment.
		var err error
		c, err = persistence.Read(v.Path(live.StateDir))
		if errors.Is(err, persistence.ErrLocked) {
			return false
		} else if !errors.Is(err, fs.ErrNotExist) { // It may die before it has made the folder.
			v.must(err)
		}
		return true
	})
	switch e := c.GetEmergency(); {
	case len(c.GetDamage()) > 0:
		v.t.Fatalf("damage: %q", c.GetDamage())
	case e == nil && !mayHaveEnded && (reported || v.emergency != nil), e != nil && v.emergency != nil && !proto.Equal(e.GetId(), v.emergency.GetId()):
		v.t.Fatalf("the emergency is lost: %v after %v", e, v.emergency)
	case e != nil && v.emergency == nil:
		v.tally.emergencies.Add(1)
		v.owed[(&pb.MsdKey{Emergency: e.GetId(), MessageId: e.GetMessageId()}).String()] = owedMSD{e.GetMsd(), received}
	}
	v.emergency = c.GetEmergency()
	stored := map[string]bool{}
	for _, m := range persistence.MSDs(c) {
		stored[m.GetKey().String()] = true
		if _, known := v.owed[m.GetKey().String()]; !known {
			v.owed[m.GetKey().String()] = owedMSD{m.GetMsd(), received}
		}
	}
	for key, owed := range v.owed {
		v.awaitWorld("the store or the operator to have MSD "+key, func(w *bench.World) bool {
			return stored[key] || slices.ContainsFunc(w.Operator.Received[owed.after:], func(d bench.Delivery) bool { return bytes.Equal(d.Bytes, owed.msd) })
		})
	}
}
