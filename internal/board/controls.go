package board

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

// selectorSettle lets a switch pass through other positions on its way.
const selectorSettle = 150 * time.Millisecond

// do gives a command. Nobody at a button can read an error, so it becomes a warning.
func (b *Board) do(topic string, cmd gateway.Command) {
	if err := b.radio.Do(cmd); err != nil {
		b.radio.Warn(topic, err)
	}
}

func (b *Board) talk(topic string, pressed bool) {
	if pressed {
		b.do(topic, gateway.Command{Action: "press"})
	} else {
		b.do(topic, gateway.Command{Action: "release"})
	}
}

// timeHolds acts on the emergency button. One hold either raises or cancels, so
// a button that sticks cannot take back its own alert.
func (b *Board) timeHolds(ctx context.Context, held <-chan bool) {
	var long <-chan time.Time
	var action string
	for {
		select {
		case <-ctx.Done():
			return
		case down := <-held:
			switch long = nil; {
			case !down:
			case !b.alerting():
				action, long = "alert", time.After(b.settings.Board.AlertHold)
			case b.settings.Board.CancelHold > 0:
				action, long = "cancel-alert", time.After(b.settings.Board.CancelHold)
			}
		case <-long:
			b.do(config.WireEmergency, gateway.Command{Action: action})
		}
	}
}

// alerting says whether we have an alert on the selected group.
func (b *Board) alerting() bool {
	status, _ := b.radio.Status() // a stopped radio has no alerts
	return slices.ContainsFunc(status.Alerts, func(a gateway.AlertStatus) bool { return a.User == status.User && a.Group == status.Selected })
}

func (b *Board) selectNext() {
	if status, err := b.radio.Status(); err == nil {
		next := (slices.Index(status.Groups, status.Selected) + 1) % len(status.Groups)
		b.do(config.WireSelector, gateway.Command{Action: "select", Group: status.Groups[next]})
	}
}

// followSwitch selects the group of the switch's position after each move.
func (b *Board) followSwitch(ctx context.Context, moved <-chan struct{}) {
	var settled <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-moved:
			settled = time.After(selectorSettle)
		case <-settled:
			b.selectPosition()
		}
	}
}

func (b *Board) selectPosition() {
	var closed []int
	line, number := 0, 0
	for _, in := range b.inputs {
		if in.wire.Key == config.WireSelector {
			if in.Read().Active {
				closed, number = append(closed, line), number|1<<line
			}
			line++
		}
	}
	if b.settings.Board.Selector.Mode == config.SelectorRotary {
		if len(closed) != 1 {
			b.radio.Warn(config.WireSelector, fmt.Errorf("%d of the selector's contacts are closed, not one, so the group stays as it is; check the switch and board.selector.active", len(closed)))
			return
		}
		number = closed[0]
	}
	if groups := b.settings.Groups; number < len(groups) {
		b.do(config.WireSelector, gateway.Command{Action: "select", Group: groups[number].ID})
	} else {
		b.radio.Warn(config.WireSelector, fmt.Errorf("the selector points at groups[%d], which the settings lack, so the group stays as it is", number))
	}
}
