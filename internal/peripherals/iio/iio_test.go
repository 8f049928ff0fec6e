package iio

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sys/unix"

	"ivs/actors"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/drivertest"
	"ivs/internal/peripherals/iio/iiotest"
	pb "ivs/proto/ivspb"
)

func nextBlock(r *drivertest.Rig) (*pb.AccelSamples, Vector) {
	b := r.Next(actors.Crash).(*pb.AccelSamples)
	return b, Vector{float64(b.GetXMps2()[0]), float64(b.GetYMps2()[0]), float64(b.GetZMps2()[0])}
}

func TestStreamsThroughBothMatricesAndSleeps(t *testing.T) {
	s, d := iiotest.New(t), New()
	s.Set("in_mount_matrix", "0, 1, 0; -1, 0, 0; 0, 0, 1")
	s.Channel("in_anglvel_x", 4, "le:s16/16>>0")
	s.Set("scan_elements/in_anglvel_x_en", "1")
	s.Stream([3]float64{1, 2, 3})
	r := drivertest.Start(t, d, s.Table()+"mounting = \"1,0,0; 0,0,1; 0,-1,0\"\noffset_x_mps2 = 0.5\nrate_hz = 800")
	if b, v := nextBlock(r); v.minus(Vector{1.5, 3, 1}).length() > 0.03 || (r.Now()-time.Duration(b.GetAtNs()[0])).Abs() > 5*time.Second {
		t.Errorf("got %v at %v", v, b.GetAtNs()[0])
	}
	r.Fault(check, "")
	for name, want := range map[string]string{
		"in_accel_scale": "0.009577", "sampling_frequency": "1000", "buffer/watermark": "20", "buffer/length": "2000",
		"current_timestamp_clock": "monotonic", "scan_elements/in_anglvel_x_en": "0",
	} {
		if got, _ := s.Dir.Text(name); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
	d.Receive(actors.Crash, actors.AccelPort, &pb.SensorDemand{Asleep: true})
	r.Await("sleep", func() bool { return !s.Running() })
	r.Fault(check, "")
	d.Receive(actors.Crash, actors.AccelPort, &pb.SensorDemand{})
	r.Await("waking", s.Running)
	if r.Stop(); s.Running() {
		t.Error("the buffer still runs")
	}
}

func TestOddLayoutCutAnywhereAndCounted(t *testing.T) {
	s := iiotest.New(t)
	s.Channel("in_accel_z", 0, "le:u8/8>>0")
	s.Channel("in_accel_x", 2, "be:s12/16>>4")
	s.Channel("in_accel_y", 5, "le:s20/32>>2")
	s.Set("in_accel_scale_available", "0.5")
	s.Set("in_accel_z_offset", "-128")
	if err := os.Remove(s.Dir.Path("current_timestamp_clock")); err != nil {
		t.Fatal(err)
	}
	r := drivertest.Start(t, New(), strings.Replace(s.Table(), `"fake-accel"`, `"`+string(s.Dir)+`"`, 1))
	scan := []byte{148, 0xAA, 0xFF, 0xEF, 0x1B, 0, 0xC0, 0xFF} // The bits that are not used hold rubbish.
	s.Write(append(slices.Clone(scan), scan[:3]...))
	first, v := nextBlock(r)
	s.Write(scan[3:])
	second, w := nextBlock(r)
	if want := (Vector{-1, 3, 10}); v != want || w != want || second.GetAtNs()[0]-first.GetAtNs()[0] != 1e6 {
		t.Errorf("got %v and %v", first, second)
	}
	r.Fault(check, "range is ±7 g")
}

func TestAnAbsentSensorIsFoundLaterAndASmallOneIsUsed(t *testing.T) {
	s := iiotest.New(t)
	s.Set("name", "other")
	s.Set("in_accel_scale_available", "0.000598 0.002394")
	s.Stream(iiotest.Level)
	r := drivertest.Start(t, New(), s.Table())
	r.Fault(check, `it has "other" (iio:device3)`)
	s.Set("label", "fake-accel")
	r.Fault(check, "±8 g, so it can miss a frontal crash")
	if _, v := nextBlock(r); v.minus(level).length() > 0.02 {
		t.Errorf("got %v", v)
	}
}

func addRateChannels(s *iiotest.Sensor, first int) {
	for i, name := range rateKind.channels() {
		s.Channel(name, first+i, "le:s16/16>>0")
	}
	s.Set("in_anglvel_scale", "0.0001")
	s.Set("in_anglvel_scale_available", "0.0001 0.001")
}

// scanOf lays out counts, and a time stamp after them.
func scanOf(counts ...int16) (scan []byte) {
	for _, count := range counts {
		scan = binary.LittleEndian.AppendUint16(scan, uint16(count))
	}
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now)
	return binary.LittleEndian.AppendUint64(append(scan, make([]byte, -len(scan)&7)...), uint64(now.Nano()))
}

const yForward = "mounting = \"0,1,0; -1,0,0; 0,0,1\"\n"

func TestRatesAndClippingInVehicleAxes(t *testing.T) {
	s := iiotest.New(t)
	addRateChannels(s, 3)
	s.Channel("in_timestamp", 6, "le:s64/64>>0")
	r := drivertest.Start(t, New(), s.Table()+yForward)
	s.Write(append(scanOf(32766, 0, 1024, 1000, 2000, 3000), scanOf(0, -32768, 1024, 0, 0, 0)...))
	b, _ := nextBlock(r)
	if b.GetXRadps()[0] != 2 || b.GetYRadps()[0] != -1 || b.GetZRadps()[0] != 3 || !slices.Equal(b.GetClipped(), []uint32{0, 1}) {
		t.Errorf("got %v", b)
	}
}

func TestAGyroscopeOfItsOwnMayComeLate(t *testing.T) {
	s := iiotest.New(t)
	s.Stream(iiotest.Level)
	r := drivertest.Start(t, New(), s.Table()+yForward+"gyroscope = \"fake-gyro\"")
	r.Fault(check, `no buffered gyroscope "fake-gyro"`)
	if b, v := nextBlock(r); len(b.GetXRadps()) > 0 || v.minus(level).length() > 0.05 {
		t.Errorf("got %v", b)
	}
	g := s.Beside("iio:device4")
	addRateChannels(g, 0)
	g.Set("name", "fake-gyro")
	r.Await("the gyroscope", g.Running)
	g.Write(scanOf(0, 5000, 0))
	for b, _ := nextBlock(r); !slices.Contains(b.GetXRadps(), 5); {
		b, _ = nextBlock(r)
	}
	r.Fault(check, "")
	r.Fault(check, "gave no samples")
	if r.Stop(); g.Running() {
		t.Error("its buffer still runs")
	}
}

func TestAForeignClockIsMovedOnce(t *testing.T) {
	word := channel{bits: 8, storageBytes: 1}
	stamp, _ := parseType("le:s64/64")
	s := &sensor{main: triad{axes: [3]axis{{channel: word}, {channel: word}, {channel: word}}}, rateHz: 1000, timestamp: &stamp, scanBytes: 8, placed: true}
	first := s.decode([]byte{0, 0, 0, 0, 0, 0, 0, 1}, time.Minute)[0].at
	second := s.decode([]byte{9, 0, 0, 0, 0, 0, 0, 1}, time.Minute+time.Millisecond)[0].at
	if first != time.Minute || second != first+9 {
		t.Errorf("got %d and %d", first, second)
	}
}

func TestAJoltIsFollowedClosely(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var ends [2]int
		if err := unix.Pipe2(ends[:], unix.O_NONBLOCK); err != nil {
			t.Fatal(err)
		}
		defer func() { _, _ = unix.Close(ends[0]), unix.Close(ends[1]) }()
		x, level := axis{channel: channel{bits: 8, storageBytes: 1}, scale: 1}, New().mounting
		s := &sensor{
			fd: ends[0], block: 100 * time.Millisecond, main: triad{[3]axis{x}, level}, mounting: level,
			rateHz: 1000, scanBytes: 1, lengthScans: 2000,
		}
		began := time.Now()
		go func() { // A blow at 1.01 s, and silence from 3 s.
			for ms := range 3000 {
				time.Sleep(time.Millisecond)
				_, _ = unix.Write(ends[1], []byte{map[bool]byte{true: 60}[ms == 1010]})
			}
		}()
		var readAt []time.Duration
		err := s.stream(t.Context(), func() time.Duration { return time.Since(began) }, func(*pb.AccelSamples) {
			readAt = append(readAt, time.Since(began))
		})
		for i, at := range readAt[:len(readAt)-1] {
			want := s.block
			if at >= 1100*time.Millisecond && at < 2100*time.Millisecond {
				want = hurriedPause
			}
			if readAt[i+1]-at != want {
				t.Fatalf("read at %v and %v", at, readAt[i+1])
			}
		}
		if !strings.Contains(err.Error(), "gave no samples") || time.Since(began) > 3*time.Second+silenceLimit+s.block {
			t.Errorf("after %v: %v", time.Since(began), err)
		}
	})
}

func TestBadMountings(t *testing.T) {
	for text, words := range map[string]string{
		"1,0,0": "three rows", "1,0;0,1;0,0": "row 1 needs", "1,0,0;0,NaN,0;0,0,1": "not a number", "2,0,0;0,1,0;0,0,1": "length 2",
		"1,0,0;1,0,0;0,0,1": "right angles", "1,0,0;0,1,0;0,0,-1": "mirror",
	} {
		drivertest.Refuses(t, New(), "[accelerometer]\nmounting = \""+text+"\"", words)
	}
}

func TestCalibrationRefusesWhatOffsetsCannotMend(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for words, at := range map[string]func(i float64) Vector{
		"":                func(float64) Vector { return Vector{0.4, 0, 9.5} },
		"mounting matrix": func(float64) Vector { return Vector{0, 0, -9.8} },
		"moved":           func(i float64) Vector { return Vector{math.Sin(i / 300), 0, 9.8} },
		"no offset":       func(float64) Vector { return Vector{80, 0, 9.8} },
	} {
		var samples []Vector
		for i := range 2000 {
			samples = append(samples, at(float64(i)).minus(Vector{random.NormFloat64() / 3, random.NormFloat64() / 3, random.NormFloat64() / 3}))
		}
		c, err := calibrationOf(samples)
		if words == "" && (err != nil || c.OffsetMps2.minus(Vector{0.4, 0, -0.307}).length() > 0.05) ||
			words != "" && (err == nil || !strings.Contains(err.Error(), words)) {
			t.Errorf("want %q, got %v, %v", words, c, err)
		}
	}
}

func TestDoctorSeesAnUpturnedBoard(t *testing.T) {
	s, d := iiotest.New(t), New()
	s.Stream([3]float64{0, 0, -9.8})
	findings := d.Doctor(t.Context(), drivertest.MustLoad(t, d, s.Table()))
	drivertest.Finds(t, findings, peripherals.Good, "±32 g at 1000 Hz")
	drivertest.Finds(t, findings, peripherals.Problem, "180°")
}

func FuzzAttributes(f *testing.F) {
	f.Add("be:s12/16X2>>4")
	f.Add(identityText)
	f.Fuzz(func(t *testing.T, text string) {
		if m, err := parseMatrix(text); err == nil && !(math.Abs(m.apply(level).length()/gravityMps2-1) < 0.1) {
			t.Errorf("%v changes lengths", m)
		}
		if c, err := parseType(text); err == nil {
			if got := c.read(slices.Repeat([]byte{0xFF}, layOut([]channel{c}))); c.signed && got != -1 {
				t.Errorf("all ones read as %d", got)
			}
		}
	})
}

func TestATriggerIsGivenTheRate(t *testing.T) {
	s := iiotest.New(t)
	s.Set("trigger/current_trigger", "")
	for entry, name := range map[string]string{"trigger0": "other", "trigger1": "tick"} {
		s.Set("../"+entry+"/name", name)
		s.Set("../"+entry+"/sampling_frequency", "10.000000")
	}
	r := drivertest.Start(t, New(), s.Table()+"trigger = \"tick\"\nrate_hz = 400")
	r.Await("the buffer", s.Running)
	ours, _ := s.Dir.Number("../trigger1/sampling_frequency")
	other, _ := s.Dir.Number("../trigger0/sampling_frequency")
	if ours != 500 || other != 10 {
		t.Errorf("the triggers run at %g and %g Hz", ours, other)
	}
}

func TestTheRateIsMeasured(t *testing.T) {
	stamped := &sensor{rateHz: 1000, pacer: "the chip", timestamp: new(channel)}
	for _, c := range []struct {
		sensor *sensor
		hz     []int // in each second
		want   string
	}{
		{stamped, []int{950, 1050}, "1s: <nil>"},
		{stamped, []int{1000, 10, 10, 1000, 10, 10}, "1s: <nil>"},
		{stamped, []int{10, 10, 10, 20, 900}, "3s: the accelerometer gives 10 samples a second; crash detection needs 50 at least, 5s: <nil>"},
		{stamped, []int{1000, 100, 100, 100}, "1s: <nil>, 4s: the accelerometer gives 100 samples a second; the chip is set to 1000 Hz"},
		{&sensor{rateHz: 1000, timestamp: new(channel)}, []int{100, 100, 100}, "1s: <nil>"},
		{&sensor{rateHz: 50, pacer: "the chip"}, []int{47, 47, 47}, "1s: <nil>"},
		{&sensor{rateHz: 100}, []int{200, 200, 200}, "3s: the accelerometer gives 200 samples a second; with no time stamps, they are taken to come at 100 Hz"},
	} {
		var meter rateMeter
		var verdicts []string
		meter.count(c.sensor, 0, 500)
		for i, hz := range c.hz {
			if now := time.Duration(i+1) * time.Second; meter.count(c.sensor, now, hz) {
				verdicts = append(verdicts, now.String()+": "+fmt.Sprint(meter.fault))
			}
		}
		if got := strings.Join(verdicts, ", "); got != c.want {
			t.Errorf("%v: got %q, want %q", c.hz, got, c.want)
		}
	}
}

func TestASensorSlowerThanItSaysIsAFault(t *testing.T) {
	t.Parallel()
	s := iiotest.New(t)
	r := drivertest.Start(t, New(), s.Table())
	for range 45 {
		s.Write(scanOf(1, 2, 1024))
		time.Sleep(100 * time.Millisecond)
	}
	r.Fault(check, "samples a second; crash detection needs 50")
}

func TestDoctorDoesNotOfferToCalibrateZeros(t *testing.T) {
	s, d := iiotest.New(t), New()
	s.Write(slices.Repeat(scanOf(0, 0, 0), 600))
	drivertest.Finds(t, d.Doctor(t.Context(), drivertest.MustLoad(t, d, s.Table())), peripherals.Problem, "never anything else")
}
