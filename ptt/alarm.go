package ptt

import (
	"container/heap"
	"time"
)

// alarm is one timer of one machine.
type alarm struct {
	expire  func()
	running bool
	at      time.Duration
	serial  uint64 // of two alarms due together, the one started first expires first
	index   int
}

// alarms holds the running timers of all of a Client's machines, so that the
// next deadline costs the same however many machines there are.
type alarms struct {
	queue  alarmQueue
	serial uint64
}

// start starts or restarts a.
func (as *alarms) start(a *alarm, at time.Duration) {
	as.stop(a)
	as.serial++
	a.running, a.at, a.serial = true, at, as.serial
	heap.Push(&as.queue, a)
}

func (as *alarms) stop(list ...*alarm) {
	for _, a := range list {
		if a.running {
			a.running = false
			heap.Remove(&as.queue, a.index)
		}
	}
}

func (as *alarms) deadline() time.Duration {
	if len(as.queue) == 0 {
		return Never
	}
	return as.queue[0].at
}

func (as *alarms) advance(now time.Duration) {
	for len(as.queue) > 0 && as.queue[0].at <= now {
		a := as.queue[0]
		as.stop(a)
		a.expire()
	}
}

// alarmQueue implements heap.Interface.
type alarmQueue []*alarm

func (q alarmQueue) Len() int { return len(q) }

func (q alarmQueue) Less(i, j int) bool {
	if q[i].at != q[j].at {
		return q[i].at < q[j].at
	}
	return q[i].serial < q[j].serial
}

func (q alarmQueue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].index, q[j].index = i, j
}

func (q *alarmQueue) Push(x any) {
	a := x.(*alarm)
	a.index = len(*q)
	*q = append(*q, a)
}

func (q *alarmQueue) Pop() any {
	last := len(*q) - 1
	a := (*q)[last]
	(*q)[last] = nil
	*q = (*q)[:last]
	return a
}
