package nmea

import (
	"bytes"
	"time"
)

// MaxLogBytes bounds a recorded log that is read whole: about a day of a full receiver's output at 1 Hz.
const MaxLogBytes = 64 << 20

const (
	usualPeriod = time.Second   // 8.1.8
	longestGap  = time.Minute   // a longer silence is replayed as this
	absurdJump  = 6 * time.Hour // a longer step forward is a clock being set, or a step backward
)

// TimedChunk is a piece of a recorded log.
type TimedChunk struct {
	Offset time.Duration // since the start of the log
	Data   []byte        // part of the log, not a copy
}

// SplitEpochs cuts a recorded log into one chunk for each epoch, and says when a receiver would have sent it.
// Every byte is kept, in order. The first offset is zero and none is less than the one before.
//
// The times come from RMC, GGA and GNS, and may cross midnight. A step backward, or of more than six hours,
// becomes one second, and any other gap is cut to a minute. Epochs without a time, as some receivers send once
// they have lost the fix, follow at the receiver's last rate.
func SplitEpochs(log []byte) []TimedChunk {
	if len(log) == 0 {
		return nil
	}
	var (
		scanner  Scanner
		sentence Sentence
		chunks   []TimedChunk
		start    int
	)
	clock := logClock{period: usualPeriod}
	for rest, ok := scanner.Next(log, &sentence); ok; rest, ok = scanner.Next(rest, &sentence) {
		if !sentence.Kind.IsPosition() {
			continue
		}
		if clock.startsEpoch(&sentence) {
			cut := bytes.LastIndexByte(log[:len(log)-len(rest)], '$')
			chunks = append(chunks, TimedChunk{clock.offset, log[start:cut:cut]})
			start = cut
			clock.nextEpoch()
		}
		clock.note(&sentence)
	}
	return append(chunks, TimedChunk{clock.offset, log[start:]})
}

// logClock follows the time through a log.
type logClock struct {
	offset, previousOffset time.Duration // of this epoch and the one before
	period                 time.Duration
	timed                  bool // this epoch has given its time
	seen                   Seen

	timesKnown              int           // how many of the next two are set
	latestTime, earlierTime time.Duration // the last two times of day
	latestOffset            time.Duration // of the epoch that gave latestTime
}

func (c *logClock) startsEpoch(s *Sentence) bool {
	if !s.HasTime || !c.timed {
		return c.seen.Has(s)
	}
	straggler := c.timesKnown == 2 && s.TimeOfDay == c.earlierTime
	return s.TimeOfDay != c.latestTime && !straggler
}

// nextEpoch guesses the new epoch's offset, which note corrects if a time turns up.
func (c *logClock) nextEpoch() {
	c.previousOffset = c.offset
	c.offset += c.period
	c.timed, c.seen = false, Seen{}
}

func (c *logClock) note(s *Sentence) {
	c.seen.Add(s)
	if !s.HasTime || c.timed {
		return
	}
	if c.timesKnown > 0 {
		step := Forward(c.latestTime, s.TimeOfDay)
		if step == 0 || step > absurdJump {
			c.offset = c.previousOffset + usualPeriod
		} else {
			c.offset = min(max(c.latestOffset+step, c.previousOffset), c.previousOffset+longestGap)
			c.period = min(step, usualPeriod)
		}
	}
	c.timed, c.timesKnown = true, min(c.timesKnown+1, 2)
	c.earlierTime, c.latestTime, c.latestOffset = c.latestTime, s.TimeOfDay, c.offset
}

// Seen is the set of sentences met in an epoch, by kind and talker. Where sentences have no time, a repeat is
// the only sign that the next epoch has begun.
type Seen [GBS + 1]uint32

// Has reports whether a sentence like s was added.
func (set *Seen) Has(s *Sentence) bool { return set[s.Kind]&s.Talker.bit() != 0 }

// Add puts s in the set.
func (set *Seen) Add(s *Sentence) { set[s.Kind] |= s.Talker.bit() }

// bit goes by the second letter, which tells the satellite systems apart.
func (t Talker) bit() uint32 { return 1 << (t[1] % 32) }
