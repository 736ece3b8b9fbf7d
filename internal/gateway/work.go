package gateway

import (
	"slices"
	"time"
)

// Job is slow work, which touches nothing of the core's. What it returns is run
// in the core, through Core.Complete.
type Job func() (outcome func())

// The queues of jobs, in the order of service. Each is bounded by what fills it.
const (
	jobSeal    = iota // our user waits
	jobOpen           // a caller whose signature is good waits
	jobVerify         // anybody can ask for this
	jobPrepare        // nobody waits
	jobQueues
)

// worker keeps one job under way at a time, which leaves a core to speech.
type worker struct {
	queues [jobQueues][]queued
	busy   bool
}

// queued is a job and what it serves, by which it can be withdrawn.
type queued struct {
	Job
	opening *opening
	leg     *leg
}

func (w *worker) withdraw(unwanted func(queued) bool) {
	for i := range w.queues {
		w.queues[i] = slices.DeleteFunc(w.queues[i], unwanted)
	}
}

func (c *Core) queue(kind int, job queued) {
	c.worker.queues[kind] = append(c.worker.queues[kind], job)
	c.dispatch()
}

func (c *Core) dispatch() {
	w := &c.worker
	for i := 0; i < jobQueues && !w.busy; i++ {
		if queue := w.queues[i]; len(queue) > 0 {
			w.busy, w.queues[i] = true, queue[1:]
			c.env.Work(queue[0].Job)
		}
	}
}

// Complete takes the outcome of the job that Env.Work was last given.
func (c *Core) Complete(now Time, outcome func()) {
	c.begin(now)
	defer c.finish()
	outcome()
	c.worker.busy = false
	c.dispatch()
}

// rate allows a burst, and then one in each interval.
type rate struct {
	interval time.Duration
	burst    int
}

// take spends one from an allowance that is whole again at *full.
func (r rate) take(full *time.Duration, now time.Duration) bool {
	next := max(*full, now) + r.interval
	if next-now > time.Duration(r.burst)*r.interval {
		return false
	}
	*full = next
	return true
}

// maxLimited is how many senders a limiter tells apart before it starts afresh.
const maxLimited = 256

// limiter keeps an allowance for each sender.
type limiter[K comparable] map[K]time.Duration

func (l *limiter[K]) allows(sender K, r rate, now time.Duration) bool {
	full, known := (*l)[sender]
	if *l == nil || !known && len(*l) == maxLimited {
		*l = limiter[K]{}
	}
	ok := r.take(&full, now)
	(*l)[sender] = full
	return ok
}
