package peripherals

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestBeatsFallTogetherWheneverTheyBegin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, period := range []time.Duration{2 * time.Second, 4 * time.Second, 2 * time.Second} {
			time.Sleep(1777 * time.Millisecond)
			beats := Beat(t.Context(), period)
			for i := range 3 {
				last := time.Now()
				<-beats
				if gap := time.Since(last); time.Now().UnixNano()%int64(2*time.Second) != 0 || gap < period/2 || gap > period*3/2 || i > 0 && gap != period {
					t.Errorf("beat %d of %v: at %v, after %v", i, period, time.Now(), gap)
				}
			}
		}
	})
}
