package crash_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/crash"
	pb "ivs/proto/ivspb"
)

type sensorModel func(noise float32) (x, y, z float32)

func soundSensor(n float32) (x, y, z float32) { return n, -n, 9.8 + n }

// feedBursts sends four samples each second.
func feedBursts(k *actortest.Kit, seconds int, sensor sensorModel) {
	for range seconds {
		k.Advance(time.Second)
		block := &pb.AccelSamples{}
		for i := range 4 {
			x, y, z := sensor(float32(i) / 50)
			block.AtNs = append(block.AtNs, int64(k.Now()+time.Duration(i)*10*time.Millisecond))
			block.XMps2, block.YMps2, block.ZMps2 = append(block.XMps2, x), append(block.YMps2, y), append(block.ZMps2, z)
		}
		k.Send(actors.AccelPort, block)
	}
}

func startUnderTest(t *testing.T) *actortest.Kit {
	t.Helper()
	k := actortest.Start(crash.New, &pb.Settings{CrashSignalInternal: true})
	k.Send(actors.Panel, &pb.Vehicle{})
	feedBursts(k, 20, soundSensor)
	expectVerdict(t, k, "")
	return k
}

func expectVerdict(t *testing.T, k *actortest.Kit, problem string) {
	t.Helper()
	if r := actortest.One[*pb.CheckResult](t, k, actors.Health); r.GetFailed() != (problem != "") || !strings.Contains(r.GetDetail(), problem) {
		t.Fatalf("%v, want %q", r, problem)
	}
}

func TestEachSensorFaultIsNamedAndClears(t *testing.T) {
	for problem, sensor := range map[string]sensorModel{
		"x axis is frozen":        func(n float32) (x, y, z float32) { return 0.3, n, 9.8 + n },
		"y axis gives only zeros": func(n float32) (x, y, z float32) { return n, 0, 9.8 + n },
		"z axis is at its limit":  func(n float32) (x, y, z float32) { return n, n, 19.6 },
		"x axis gives no numbers": func(n float32) (x, y, z float32) { return float32(math.NaN()), n, 9.8 + n },
		"implausible gravity":     func(n float32) (x, y, z float32) { return n, n, 1 + n },
	} {
		t.Run(problem, func(t *testing.T) {
			k := startUnderTest(t)
			feedBursts(k, 4, sensor)
			actortest.None[*pb.CheckResult](t, k, actors.Health)
			feedBursts(k, 4, sensor)
			expectVerdict(t, k, problem)
			feedBursts(k, 2, soundSensor)
			expectVerdict(t, k, "")
		})
	}
}

func TestATornOffSensorIsACrashFirstAndAFaultLater(t *testing.T) {
	k := startUnderTest(t)
	for range 2 {
		feedBlocks(k, 200, 40*time.Millisecond)
		k.Advance(4 * time.Second)
		actortest.One[*pb.Crash](t, k, actors.Mode)
		actortest.None[*pb.CheckResult](t, k, actors.Health)
		k.Advance(time.Second)
		expectVerdict(t, k, "silent")
		feedBursts(k, 20, soundSensor)
		expectVerdict(t, k, "")
		feedBlocks(k, 0, 3*time.Second)
	}
}

func TestAFaultySensorStillDetects(t *testing.T) {
	k := startUnderTest(t)
	feedBlocks(k, 0, 8*time.Second)
	expectVerdict(t, k, "only zeros")
	feedBlocks(k, -144, 100*time.Millisecond)
	feedBlocks(k, 0, time.Second)
	actortest.One[*pb.Crash](t, k, actors.Mode)
}

func TestNoTestWithoutIgnitionOrSensor(t *testing.T) {
	k := startUnderTest(t)
	k.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true})
	feedBlocks(k, 0, 8*time.Second)
	if actortest.None[*pb.CheckResult](t, k, actors.Health); len(k.Timers()) != 1 || k.Timers()[0] != "sensor-sleep" {
		t.Errorf("timers %v", k.Timers())
	}
	k.Send(actors.Panel, &pb.Vehicle{})
	k.Advance(5 * time.Second)
	expectVerdict(t, k, "silent")
	k.Send(actors.Supervisor, &pb.PeerRestarted{Address: string(actors.Health)})
	expectVerdict(t, k, "silent")
	k.ChangeSettings(&pb.Settings{})
	expectVerdict(t, k, "")
}

func TestNewSettingsKeepAnImpactUnderWay(t *testing.T) {
	k := actortest.Start(crash.New, nil)
	feedBlocks(k, -144, 100*time.Millisecond)
	k.ChangeSettings(&pb.Settings{Asi15Threshold: 1.8})
	feedBlocks(k, 0, 5*time.Second)
	actortest.One[*pb.Crash](t, k, actors.Mode)
	feedBlocks(k, -144, 100*time.Millisecond)
	feedBlocks(k, 0, time.Second)
	actortest.None[*pb.Crash](t, k, actors.Mode)
}

// feedSensor sends so many blocks of 100 ms at 100 Hz.
func feedSensor(k *actortest.Kit, blocks int, sensor sensorModel) {
	for range blocks {
		block := &pb.AccelSamples{}
		for i := range 10 {
			x, y, z := sensor(float32(i%3) / 50)
			block.Append(k.Now()+time.Duration(i)*10*time.Millisecond, [3]float64{float64(x), float64(y), float64(z)})
		}
		k.Advance(100 * time.Millisecond)
		k.Send(actors.AccelPort, block)
	}
}

func TestAFaultThatTheDetectorFindsShowsOnceAndClears(t *testing.T) {
	for problem, sensor := range map[string]sensorModel{
		"y axis is stuck":    func(n float32) (x, y, z float32) { return n, 235, 9.8 + n },
		"z axis has stepped": func(n float32) (x, y, z float32) { return n, n, -9.8 + n },
	} {
		k := startUnderTest(t)
		feedSensor(k, 10, soundSensor)
		feedSensor(k, 10, sensor)
		expectVerdict(t, k, problem)
		feedSensor(k, 200, sensor)
		actortest.None[*pb.CheckResult](t, k, actors.Health)
		feedSensor(k, 80, soundSensor)
		expectVerdict(t, k, "")
		actortest.None[*pb.Crash](t, k, actors.Mode)
	}
}

func TestAClippedCrashIsALowerBound(t *testing.T) {
	k, block := startUnderTest(t), &pb.AccelSamples{}
	for i := range 400 {
		mps2 := 300 * math.Sin(math.Pi*min(float64(i)/100, 1))
		block.Append(k.Now()+time.Duration(i)*time.Millisecond, [3]float64{-min(mps2, 150), 0, 9.8})
		block.MarkClipped([3]bool{mps2 > 150})
	}
	k.Send(actors.AccelPort, block)
	if c := actortest.One[*pb.Crash](t, k, actors.Mode); !c.GetLowerBound() || !c.GetSevere() || c.GetAsi15() > 1.3 {
		t.Errorf("%v", c)
	}
}
