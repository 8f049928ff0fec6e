package actors

import (
	"container/heap"
	"math/rand/v2"
	"time"
)

// Sim is a [Scheduler] with one thread and a virtual clock. Its seed picks the next of the things that are ready
// to run; when none is, the clock jumps to the next timer. The same seed and input give the same run.
//
// A Sim and all that runs on it belong to one goroutine.
type Sim struct {
	random *rand.Rand
	now    time.Duration
	ready  []func()
	timers timerHeap
	serial uint64
}

// NewSim returns a simulation at time zero.
func NewSim(seed uint64) *Sim {
	return &Sim{random: rand.New(rand.NewPCG(seed, 0))}
}

// Now is the virtual time.
func (s *Sim) Now() time.Duration { return s.now }

// Go makes f ready to run.
func (s *Sim) Go(f func()) { s.ready = append(s.ready, f) }

// After runs f when the clock has advanced by d. Timers due at one moment fire in the order they were set.
func (s *Sim) After(d time.Duration, f func()) (cancel func()) {
	s.serial++
	t := &simTimer{due: s.now + max(d, 0), serial: s.serial, run: f}
	heap.Push(&s.timers, t)
	return func() {
		if t.index >= 0 {
			heap.Remove(&s.timers, t.index)
		}
	}
}

// Run advances the clock by d, running all that falls due.
func (s *Sim) Run(d time.Duration) {
	s.RunUntil(d, func() bool { return false })
}

// RunUntil runs until done reports true, or for limit at most, and reports which. It asks whenever nothing is
// left to do at the current moment.
func (s *Sim) RunUntil(limit time.Duration, done func() bool) bool {
	end := s.now + max(limit, 0)
	for {
		s.settle()
		if done() {
			return true
		}
		if len(s.timers) == 0 || s.timers[0].due > end {
			s.now = end
			return done()
		}
		s.now = s.timers[0].due
	}
}

// settle does everything that is due now. A due timer races with the ready mailboxes, as it does in real time.
func (s *Sim) settle() {
	for {
		choices := len(s.ready)
		if len(s.timers) > 0 && s.timers[0].due <= s.now {
			choices++
		}
		if choices == 0 {
			return
		}
		i := s.random.IntN(choices)
		if i == len(s.ready) {
			t := s.timers[0]
			heap.Pop(&s.timers)
			t.run()
			continue
		}
		f, last := s.ready[i], len(s.ready)-1
		s.ready[i], s.ready[last] = s.ready[last], nil
		s.ready = s.ready[:last]
		f()
	}
}

type simTimer struct {
	due    time.Duration
	serial uint64
	run    func()
	index  int // in the heap; -1 once out of it
}

type timerHeap []*simTimer

func (h timerHeap) Len() int { return len(h) }

func (h timerHeap) Less(i, j int) bool {
	if h[i].due != h[j].due {
		return h[i].due < h[j].due
	}
	return h[i].serial < h[j].serial
}

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *timerHeap) Push(x any) {
	t := x.(*simTimer)
	t.index = len(*h)
	*h = append(*h, t)
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	t := (*h)[last]
	t.index, (*h)[last] = -1, nil
	*h = (*h)[:last]
	return t
}
