package main

import (
	"bytes"
	"strings"
	"testing"

	"ivs/internal/peripherals/drivertest"
	"ivs/internal/peripherals/iio"
	"ivs/internal/peripherals/iio/iiotest"
)

func TestCalibratePrintsLinesThatLoad(t *testing.T) {
	sensor := iiotest.New(t)
	sensor.Stream([3]float64{0.48, -0.25, 10})
	calibrate := func(table string) (code int, stdout, stderr string) {
		var out, errs bytes.Buffer
		code = run([]string{"calibrate", "--config", "-", "--time", "300ms"}, strings.NewReader(drivertest.Head+"[modem]\nat_port = \"/nonexistent\"\naudio_port = \"/nonexistent-audio\"\n"+table), &out, &errs)
		return code, out.String(), errs.String()
	}
	code, out, errs := calibrate(sensor.Table() + "offset_x_mps2 = 5\n")
	if code != exitOK || !strings.Contains(out, "offset_x_mps2 = 0.479\noffset_y_mps2 = -0.249\noffset_z_mps2 = 0.192\n") {
		t.Errorf("exit %d: %s%s", code, out, errs)
	}
	drivertest.MustLoad(t, iio.New(), sensor.Table()+out)
	if code, _, errs := calibrate(""); code != exitFailed || !strings.Contains(errs, "names no device") {
		t.Errorf("exit %d: %s", code, errs)
	}
}
