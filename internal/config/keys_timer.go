package config

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/sidelink-gw/sidelink-gw/ptt"
)

func (s *Settings) timerKeys() []key {
	var keys []key
	for _, t := range ptt.TimerTable() {
		keys = append(keys, key{timerKey(t), value{
			set: func(text string) error {
				d, err := parseDuration(text)
				if err != nil {
					return err
				}
				return s.Timers.Set(t.Timer, d)
			},
			show: func() string { return s.Timers.Get(t.Timer).String() },
		}, fmt.Sprintf("%s; %v to %v", t.Purpose, t.Min, t.Max)})
	}
	for _, c := range ptt.CounterTable() {
		keys = append(keys, key{counterKey(c), value{
			set: func(text string) error {
				n, err := strconv.Atoi(text)
				if err != nil {
					return errors.New("write a whole number")
				}
				return s.Timers.SetLimit(c.Counter, n)
			},
			show: func() string { return strconv.Itoa(s.Timers.Limit(c.Counter)) },
			bare: true,
		}, fmt.Sprintf("%s; %v to %v", c.Purpose, c.Min, c.Max)})
	}
	return keys
}
