package peripherals

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	pb "ivs/proto/ivspb"
)

func TestKeepOpenBacksOffAndReports(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		start, sessions := time.Now(), 0
		var got []string
		env := Env{Report: func(_ pb.Check, fault error) { got = append(got, fmt.Sprint(time.Since(start), " ", fault)) }}
		env.KeepOpen(ctx, pb.Check_CHECK_MODEM, func(_ context.Context, up func()) error {
			sessions++
			switch sessions {
			case 1:
				return errors.New("absent")
			case 2:
				panic("bug")
			case 3:
				up()
				time.Sleep(time.Minute)
			default:
				up()
				cancel()
			}
			return nil
		})
		want := []string{"0s absent", "100ms the driver failed: bug", "300ms <nil>", "1m0.3s the device closed", "1m0.4s <nil>"}
		if !slices.Equal(got, want) {
			t.Errorf("got %q", got)
		}
	})
}
