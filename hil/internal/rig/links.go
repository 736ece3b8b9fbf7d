package rig

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

// plainDelay is that of a scenario which names none. The real bearer stands for it.
const plainDelay = time.Millisecond

const needsLoneTester = "this bench can lose, delay or repeat datagrams only between a tester and a single gateway"

func plain(c link.Conditions) bool {
	return c.Delay <= plainDelay && c.Jitter == 0 && c.Loss == 0 && c.Duplicate == 0 && c.Reorder == 0
}

// loneTester is the index of a tester that everything passes through, or -1. It
// may not drop a black box's messages, since it is their only witness.
func (t *Team) loneTester() int {
	if len(t.entries) != 2 || t.entries[0].Kind == BlackBox || t.entries[1].Kind != Tester {
		return -1
	}
	return 1
}

// checkLink refuses the conditions at a scenario's start that the bench cannot bring about.
func (t *Team) checkLink() error {
	switch {
	case !plain(t.plan.Link) && t.loneTester() < 0:
		return unable(needsLoneTester)
	case (t.plan.Places != nil || t.plan.Link.BlockLoss > 0) && !t.session.ownAir():
		return unable("places and block loss need the simulated air")
	}
	return nil
}

func (b *bench) ChangeLink(c link.Change) error {
	if c.Places != nil || c.Conditions != nil && c.Conditions.BlockLoss != b.plan.Link.BlockLoss {
		return unable("places and block loss cannot change while this bench runs")
	}
	if i := b.loneTester(); i >= 0 {
		t := b.testers[i]
		t.input(func(gateway.Time) {
			if t.faults == nil {
				t.faults, t.outward = link.New(b.plan.Link, rand.New(rand.NewPCG(rand.Uint64(), 0))), link.Path{From: i, To: 1 - i}
			}
			t.faults.Apply(c)
		})
		return nil
	}
	switch {
	case c.Lose != nil, c.Conditions != nil && !plain(*c.Conditions):
		return unable(needsLoneTester)
	case c.Cut != nil && b.session.PartitionCommand == nil:
		return unable("cutting a path between these stations needs a partition_command in the rig file")
	case c.Heal:
		return b.heal()
	}
	for _, path := range c.Cut {
		from, to := b.entries[path.From], b.entries[path.To]
		b.partitioned = true // even if the command fails half way
		if err := b.partition("cut", from.Name, to.Name); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) heal() error {
	if !b.partitioned {
		return nil
	}
	err := b.partition("heal")
	b.partitioned = err != nil
	return err
}

// partition runs even after a cancellation, so that the teardown can heal.
func (b *bench) partition(args ...string) error {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	command := b.session.PartitionCommand
	cmd := exec.CommandContext(ctx, command[0], slices.Concat(command[1:], args)...)
	cmd.WaitDelay = time.Second
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("partition_command %s: %w: %.400s", args[0], err, bytes.TrimSpace(out))
	}
	return nil
}
