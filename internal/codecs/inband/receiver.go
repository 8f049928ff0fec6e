package inband

const (
	maxTracks = 4

	// answerSamples is the least time from the first of a run of STARTs to the attempt that answers them.
	answerSamples = startsToRestart * messageSamples
)

// msdReceiver demodulates and decodes the uplink. It follows several tracks at once, so that a false preamble or a
// lost tone does not cost a running attempt.
type msdReceiver struct {
	tracks      [maxTracks]track
	demodulator demodulator
	decoder     turboDecoder
	msd         [MSDBytes]byte

	assumedMode Mode        // reported while a tone is unreadable
	trustFrom   sampleIndex // an earlier preamble needs a fragment to be believed
}

// progress is what an msdReceiver reports after one frame.
type progress struct {
	synced   bool // to an attempt, after having none
	decoded  bool
	mode     Mode // with either
	versions int  // begun by the time of decoding
}

// reset prepares for a pull that begins now.
func (r *msdReceiver) reset(now sampleIndex) {
	for i := range r.tracks {
		r.tracks[i].active = false
	}
	r.assumedMode, r.trustFrom = Fast, now+answerSamples
}

// synced reports whether an attempt is being received.
func (r *msdReceiver) synced() bool {
	for i := range r.tracks {
		if r.tracks[i].active && r.tracks[i].synced {
			return true
		}
	}
	return false
}

// step runs after each frame, with what the preamble detector made of it.
func (r *msdReceiver) step(h *history, p preamble, found bool) (out progress) {
	wasSynced := r.synced()
	if found {
		r.begin(h, p)
	}
	for i := range r.tracks {
		t := &r.tracks[i]
		if !t.active {
			continue
		}
		rv := t.field / fieldsPerRV
		if !t.judged && h.now >= t.preamble.end+hlAckReadSamples {
			r.judge(h, t)
		}
		worthTrying := t.step(h, &r.demodulator, !r.outranked(t))
		if t.synced && !wasSynced {
			out.synced, out.mode = true, t.mode
		}
		if worthTrying && r.decoder.decode(t.heard(), &r.msd) {
			return progress{synced: !wasSynced, decoded: true, mode: t.mode, versions: rv + 1}
		}
		if !t.active && t.synced && t.field == RedundancyVersions*fieldsPerRV {
			r.assumedMode = Robust
		}
	}
	if wasSynced && !r.synced() {
		r.trustFrom = h.now + answerSamples
	}
	return out
}

// outranked reports whether t runs beside an attempt with a better preamble and no worse fragments. It is then
// almost surely that attempt's data, misread, and not worth a try to decode after every frame.
func (r *msdReceiver) outranked(t *track) bool {
	for i := range r.tracks {
		o := &r.tracks[i]
		if o.active && o.synced && o.failures <= t.failures && abs(o.preamble.score) > abs(t.preamble.score) {
			return true
		}
	}
	return false
}

// begin starts a track for a preamble, or one for each mode if the tone is unreadable.
func (r *msdReceiver) begin(h *history, p preamble) {
	for i := range r.tracks {
		if t := &r.tracks[i]; p.outshines(t.preamble) {
			t.active = false
		}
	}
	mode, known := toneMode(h, p)
	for m := range Mode(len(formats)) {
		if known && m != mode {
			continue
		}
		weakest := &r.tracks[0]
		for i := range r.tracks {
			if r.tracks[i].worth() < weakest.worth() {
				weakest = &r.tracks[i]
			}
		}
		if p.strong() || weakest.worth() < abs(p.score) {
			weakest.start(h, p, m, known)
		}
	}
}

// worth ranks tracks when one must make room.
func (t *track) worth() float32 {
	switch {
	case !t.active:
		return -1
	case t.synced:
		return 2 - float32(t.failures)/2
	case t.feedbackLike || !t.plausible:
		return minPreambleScore * abs(t.preamble.score) / float32(1+t.failures)
	}
	return abs(t.preamble.score) / float32(1+t.failures)
}

// judge decides whether a preamble alone is enough to answer NACK; if not, the first fragment may be. A wrong NACK
// keeps the IVS from restarting, so one preamble never prolongs the NACKs that another began. A push message, or an
// echo of our own feedback, starts as an attempt does; its track is still followed, since data can resemble a
// feedback field by chance.
func (r *msdReceiver) judge(h *history, t *track) {
	t.judged = true
	p := t.preamble
	couldBeFeedback := !t.modeKnown || formats[t.mode].toneHz == feedbackToneHz
	t.feedbackLike = couldBeFeedback &&
		max(readLink(h, p.end, signOf(p.score)).score, readHLAck(h, p.end, -signOf(p.score)).score) >= backedFieldScore
	if p.strong() && t.plausible && !t.feedbackLike && p.end >= r.trustFrom && !r.synced() {
		t.synced = t.modeKnown || t.mode == r.assumedMode
	}
}
