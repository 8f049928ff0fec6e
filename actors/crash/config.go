package crash

import (
	"fmt"
	"time"
)

// Config holds the detector's settings. A field that is zero or out of range takes its default, so that no
// mistake in the settings switches detection off.
type Config struct {
	// ThresholdASI15 is ASI15_TRESHOLD (Б.4): an impact is reported at or above it. At most 20.47.
	ThresholdASI15 float64
	// RolloverAngleDeg is the tilt from upright beyond which the vehicle has rolled over. Under 180.
	RolloverAngleDeg float64
	// RolloverHold is how long the tilt must last. At most a minute.
	RolloverHold time.Duration
}

// DefaultConfig returns the threshold of 6.2.4, and 60 degrees held for a second.
func DefaultConfig() Config {
	return Config{ThresholdASI15: 0.7, RolloverAngleDeg: 60, RolloverHold: time.Second}
}

// maxThresholdASI15 is the largest severity that an MSD can carry.
const maxThresholdASI15 = 20.47

func (c Config) withDefaults() Config {
	usable := DefaultConfig()
	if c.ThresholdASI15 > 0 && c.ThresholdASI15 <= maxThresholdASI15 {
		usable.ThresholdASI15 = c.ThresholdASI15
	}
	if c.RolloverAngleDeg > 0 && c.RolloverAngleDeg < 180 {
		usable.RolloverAngleDeg = c.RolloverAngleDeg
	}
	if c.RolloverHold > 0 && c.RolloverHold <= time.Minute {
		usable.RolloverHold = c.RolloverHold
	}
	return usable
}

// Validate names the first field that NewDetector would replace by its default.
func (c Config) Validate() error {
	switch usable := c.withDefaults(); {
	case c.ThresholdASI15 != usable.ThresholdASI15:
		return fmt.Errorf("the ASI15 threshold must be above 0 and at most %g, not %g", maxThresholdASI15, c.ThresholdASI15)
	case c.RolloverAngleDeg != usable.RolloverAngleDeg:
		return fmt.Errorf("the rollover angle must be between 0 and 180 degrees, not %g", c.RolloverAngleDeg)
	case c.RolloverHold != usable.RolloverHold:
		return fmt.Errorf("the rollover hold time must be above 0 and at most a minute, not %v", c.RolloverHold)
	}
	return nil
}
