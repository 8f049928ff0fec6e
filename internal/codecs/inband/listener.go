package inband

import "slices"

const (
	lockJitterSamples   = 4   // between preambles that are to form a lock; allows for clock error
	lockMemoryMessages  = 6   // how far apart they may lie
	maxLockShiftSamples = 480 // followed once locked
	relockPreambles     = 2

	// expectedPreambleScore is enough for a preamble at the very place where the lock expects one.
	expectedPreambleScore = 0.35

	// Three failed checks lose the lock, and 60 frames more without a preamble end the search for it.
	lockHoldSamples = 3*messageSamples + maxLockShiftSamples + hlAckReadSamples
	relockSamples   = 60 * FrameSamples
)

type lockState uint8

const (
	unlocked lockState = iota
	locked
	relocking
)

// listener follows a train of feedback or push messages: their timing, their polarity and what they say.
type listener struct {
	lockPreambles int // how many make a lock

	state    lockState
	polarity float32     // of the line
	lastEnd  sampleIndex // of the last preamble that the lock accepted
	expected sampleIndex // where the next one should end
	deadline sampleIndex // when the state falls back

	waiting []preamble // found, with the fields still to come
	store   [4]preamble
	recent  [lockMemoryMessages]sampleIndex // ends of credible preambles, newest first; 0 is none
}

// heard is what a listener reports after one frame.
type heard struct {
	reading
	ok      bool // there is a reading
	inLock  bool // and it belongs to the locked train
	dropped bool // the train is gone, and the search for it is over
}

func (l *listener) reset() { *l = listener{lockPreambles: l.lockPreambles} }

// step runs after each frame, with what the preamble detector made of it.
func (l *listener) step(h *history, p preamble, found bool) (out heard) {
	if found {
		l.waiting = slices.DeleteFunc(l.waiting, p.outshines)
		l.await(p)
	}
	if l.state == locked && h.now >= l.expected+linkReadSamples {
		l.checkExpected(h)
	}
	if len(l.waiting) > 0 {
		p := l.waiting[0]
		if r, polarity, ready := l.read(h, p); ready {
			l.waiting = l.waiting[:copy(l.waiting, l.waiting[1:])]
			out = l.accept(p, r, polarity)
		}
	}
	if l.state != unlocked && h.now >= l.deadline {
		if l.state == locked {
			l.state, l.deadline = relocking, h.now+relockSamples
		} else {
			l.state, out.dropped = unlocked, true
		}
	}
	return out
}

func (l *listener) await(p preamble) {
	if len(l.waiting) == 0 {
		l.waiting = l.store[:0]
	}
	if len(l.waiting) < len(l.store) {
		l.waiting = append(l.waiting, p)
	}
}

// checkExpected looks at the place where a preamble should have been, unless the detector found it.
func (l *listener) checkExpected(h *history) {
	p := preamble{end: l.expected}
	l.expected += messageSamples
	for _, w := range l.waiting {
		if abs(w.end-p.end) <= lockJitterSamples || w.strong() {
			return
		}
	}
	p.score, _ = correlatePulses(h, p.end, preambleSigns[:])
	l.await(p)
}

// read interprets the fields after p, once enough of them has arrived. An HL-ACK's preamble is an inverted link-layer
// one, but the place and sign of the fields tell the two apart, so a reliable message shows the line's polarity.
func (l *listener) read(h *history, p preamble) (r reading, polarity float32, ready bool) {
	if h.now < p.end+linkReadSamples {
		return reading{}, 0, false
	}
	linkPolarity, hlAckPolarity := signOf(p.score), -signOf(p.score)
	if abs(p.score) < expectedPreambleScore {
		linkPolarity, hlAckPolarity = l.polarity, l.polarity
	}
	link := readLink(h, p.end, linkPolarity)
	if link.reliable && (l.state == unlocked || linkPolarity == l.polarity) {
		return link, linkPolarity, true
	}
	if h.now < p.end+hlAckReadSamples {
		return reading{}, 0, false
	}
	hlAck := readHLAck(h, p.end, hlAckPolarity)
	if hlAck.reliable || !link.reliable && l.state != unlocked && linkPolarity != l.polarity {
		return hlAck, hlAckPolarity, true
	}
	return link, linkPolarity, true
}

// accept weighs a preamble together with its fields, and moves the lock.
func (l *listener) accept(p preamble, r reading, polarity float32) heard {
	offset := abs(offGrid(p.end - l.lastEnd))
	credible := p.strong() || r.reliable && abs(p.score) >= expectedPreambleScore
	onTime := l.state == locked && offset <= lockJitterSamples &&
		(abs(p.score) >= expectedPreambleScore || r.reliable && r.score >= certainFieldScore)
	if !credible && !onTime || l.state != unlocked && p.end-l.lastEnd < messageSamples/2 {
		return heard{}
	}

	need := l.lockPreambles
	if l.state != unlocked {
		need = relockPreambles
	}
	train := l.remember(p.end)
	inLock := train >= need
	if l.state == locked { // only a reliable message moves the timing
		inLock = onTime || r.reliable && (inLock || offset <= maxLockShiftSamples)
	}
	switch {
	case inLock:
		if r.reliable || l.state == unlocked {
			l.polarity = polarity
		}
		l.state, l.lastEnd = locked, p.end
		l.expected, l.deadline = p.end+messageSamples, p.end+lockHoldSamples
	case l.state == relocking && r.reliable:
		l.deadline = max(l.deadline, p.end+hlAckReadSamples+relockSamples)
	}
	return heard{reading: r, ok: r.score >= guessFieldScore, inLock: inLock}
}

// remember notes a preamble, and counts it with the recent ones that lie whole messages before it.
func (l *listener) remember(end sampleIndex) (train int) {
	train = 1
	for _, earlier := range l.recent {
		gap := end - earlier
		if earlier != 0 && gap > messageSamples/2 && gap < lockMemoryMessages*messageSamples &&
			abs(offGrid(gap)) <= lockJitterSamples {
			train++
		}
	}
	copy(l.recent[1:], l.recent[:])
	l.recent[0] = end
	return train
}

// offGrid returns how far a gap is from the nearest whole number of messages.
func offGrid(gap sampleIndex) sampleIndex {
	return (gap+messageSamples/2)%messageSamples - messageSamples/2
}
