package fieldreport

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// text keeps a spreadsheet from taking a name for a formula, by an apostrophe
// before the sign. Some split cells at semicolons, so the same holds after one.
func text(s string) string {
	var out strings.Builder
	start := true
	for _, c := range s {
		switch {
		case unicode.IsControl(c):
			c = unicode.ReplacementChar
		case start && strings.ContainsRune("=+-@＝＋－＠", c):
			out.WriteByte('\'')
		}
		out.WriteRune(c)
		start = c == ';' || start && (unicode.IsSpace(c) || c == '"')
	}
	return out.String()
}

func stamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Format("2006-01-02T15:04:05.000Z")
}

func number(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

func millis(d time.Duration) string { return number(math.Round(float64(d)/1e5) / 10) }

func optional(v *float64) string {
	if v == nil {
		return ""
	}
	return number(*v)
}

func ratio(part, whole int) string {
	if whole == 0 {
		return ""
	}
	return strconv.FormatFloat(float64(part)/float64(whole), 'f', 4, 64)
}

type addRow func(cells ...string)

func table(name, columns string, rows func(addRow)) file {
	return file{name, func(w io.Writer) error {
		out := csv.NewWriter(w)
		add := func(cells ...string) { _ = out.Write(cells) } // Error has the first
		add(strings.Fields(columns)...)
		rows(add)
		out.Flush()
		return out.Error()
	}}
}

func (t *Trial) tables() []file {
	return []file{
		table("links.csv", "from to bursts bursts_heard packets_sent packets_delivered delivery farthest_m median_snr_db", t.linkRows),
		table("bursts.csv", "time duration_ms talker group peer packets_sent listener packets_delivered played counted distance_m", t.burstRows),
		table("presses.csv", "time user group peer outcome cause wait_ms slow retries began try step_ms spent_on timer timer_ms message from", t.pressRows),
		table("alerts.csv", "time user group latitude longitude cancelled receiver delay_ms acknowledged", t.alertRows),
		table("signal.csv", "time from l2_id to power_db snr_db distance_m", t.signalRows),
		table("positions.csv", "time user latitude longitude", t.positionRows),
	}
}

var itoa, truth = strconv.Itoa, strconv.FormatBool

func (t *Trial) linkRows(add addRow) {
	for _, l := range t.Links {
		add(text(l.From), text(l.To), itoa(l.Bursts), itoa(l.Heard), itoa(l.Sent), itoa(l.Delivered), ratio(l.Delivered, l.Sent), optional(l.Farthest), optional(l.SNR))
	}
}

func (t *Trial) burstRows(add addRow) {
	for _, b := range t.Bursts {
		head := []string{stamp(b.Time), millis(b.Duration), text(b.Talker), text(b.Group), text(b.Peer), ""}
		if b.run != nil {
			head[5] = itoa(b.Packets)
		}
		if len(b.Listeners) == 0 {
			add(append(head, "", "", "", "", "")...)
		}
		for _, h := range b.Listeners {
			add(append(head, text(h.User), itoa(h.Packets), truth(h.Played), truth(h.Counted), optional(h.Distance))...)
		}
	}
}

func (t *Trial) pressRows(add addRow) {
	for _, p := range t.Presses {
		head := []string{stamp(p.Time), text(p.User), text(p.Group), text(p.Peer), p.Outcome, text(p.Cause), millis(p.Wait), truth(p.Slow), itoa(p.Retries)}
		if len(p.Steps) == 0 {
			add(append(head, make([]string, 8)...)...)
		}
		for _, s := range p.Steps {
			value := ""
			if s.Timer != "" {
				value = millis(s.Value)
			}
			add(append(head, s.Began, itoa(s.Try), millis(s.Duration), s.Spent, s.Timer, value, text(s.Message), text(s.From))...)
		}
	}
}

func (t *Trial) alertRows(add addRow) {
	for _, a := range t.Alerts {
		head := []string{stamp(a.Time), text(a.User), text(a.Group), "", "", stamp(a.Cancelled)}
		if p := a.Location; p != nil {
			head[3], head[4] = number(p.Latitude), number(p.Longitude)
		}
		if len(a.Receivers)+len(a.Missed) == 0 {
			add(append(head, "", "", "")...)
		}
		for _, r := range a.Receivers {
			add(append(head, text(r.User), millis(r.Delay), truth(r.Acknowledged))...)
		}
		for _, user := range a.Missed {
			add(append(head, text(user), "", truth(false))...)
		}
	}
}

func (t *Trial) signalRows(add addRow) {
	users := []string{""}
	for _, r := range t.Radios {
		users = append(users, text(r.User))
	}
	for i, r := range t.Radios {
		at, when := Moment(-1), ""
		for _, s := range r.signals {
			if s.at != at {
				at, when = s.at, stamp(timeOf(s.at))
			}
			metres := ""
			if s.metres >= 0 {
				metres = itoa(int(s.metres + 0.5))
			}
			add(when, users[s.from+1], strconv.FormatUint(uint64(s.l2), 10), users[i+1], number(s.power.db()), number(s.snr.db()), metres)
		}
	}
}

func (t *Trial) positionRows(add addRow) {
	for _, r := range t.Radios {
		user := text(r.User)
		for _, f := range r.track {
			if !f.none {
				add(stamp(timeOf(f.at)), user, number(f.latitude), number(f.longitude))
			}
		}
	}
}
