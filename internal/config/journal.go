package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Journal says what the radio keeps of its doings.
type Journal struct {
	Dir         string // "" for no journal
	MaxSize     int64  // octets, of all its files together
	Capture     bool
	Speech      bool
	Transitions bool
}

// GPSD names the source of the radio's position.
type GPSD struct {
	Address string // host:port; "" for none
	MaxAge  time.Duration
}

func (s *Settings) journalKeys() []key {
	j := &s.Journal
	return []key{
		{"journal.dir", path(&j.Dir, journalFolder), "Folder for the journal, one for each radio; it is created. Without it no journal is kept"},
		{"journal.max_size", field(&j.MaxSize, parseSize, showSize), "Limit on all the journal's files together, from `1MB` to `1000GB`; the oldest are deleted"},
		{"journal.capture", onOff(&j.Capture), "Keep the datagrams sent and received too, as pcapng"},
		{"journal.speech", onOff(&j.Speech), "Keep the speech heard too, as WAV, unencrypted"},
		{"journal.transitions", onOff(&j.Transitions), "Keep every step of the state machines too"},
		{"gpsd.address", text(&s.GPSD.Address, gpsdAddress), "Host and port of a gpsd that gives the position, such as `127.0.0.1:2947`. Without it gpsd is not used"},
		{"gpsd.max_age", duration(&s.GPSD.MaxAge, 2*time.Second, time.Hour), "How long a fix is used if no other follows it; then `position` applies"},
	}
}

func journalFolder(s string) (string, error) {
	if isOff(s) {
		return "", nil
	}
	if _, err := parseSwitch(s); err == nil {
		return "", errors.New("name the folder to write in, such as journal")
	}
	return anyText(s)
}

const megabyte, gigabyte = 1_000_000, 1_000_000_000

var sizeForm = regexp.MustCompile(`^(?i)(\d{1,7}(?:\.\d{1,3})?) ?([MG])B?$`)

func parseSize(s string) (int64, error) {
	if m := sizeForm.FindStringSubmatch(s); m != nil {
		n, _ := strconv.ParseFloat(m[1], 64) // the form admits only numbers
		if strings.EqualFold(m[2], "G") {
			n *= gigabyte / megabyte
		}
		if n >= 1 && n <= 1_000_000 {
			return int64(n+0.5) * megabyte, nil
		}
	}
	return 0, errors.New("write a size from 1MB to 1000GB, such as 500MB")
}

func showSize(n int64) string {
	if n%gigabyte == 0 {
		return fmt.Sprintf("%dGB", n/gigabyte)
	}
	return fmt.Sprintf("%dMB", n/megabyte)
}

func gpsdAddress(s string) (string, error) {
	if s == "" || isOff(s) {
		return "", nil
	}
	host, port, err := net.SplitHostPort(s)
	if err != nil {
		host, port = s, ""
	}
	port = cmp.Or(port, "2947")
	_, notIP := netip.ParseAddr(host)
	_, notSwitch := parseSwitch(host)
	if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 || notSwitch == nil ||
		notIP != nil && (!isHostName(strings.ToLower(strings.TrimSuffix(host, "."))) || plainNumber.MatchString(host)) {
		return "", errors.New("write gpsd's host and port, such as 127.0.0.1:2947, or off")
	}
	return net.JoinHostPort(host, port), nil
}

func (s *Settings) checkJournal(r *report) {
	j := s.Journal
	if info, err := os.Stat(j.Dir); err == nil && !info.IsDir() {
		r.refuse("journal.dir", "%s is a file; name a folder", j.Dir)
	}
	if j.Dir == "" && (j.Capture || j.Speech) && !r.faulted("journal.dir") {
		r.warn(r.blame("journal.capture", "journal.speech"), "nothing is recorded without journal.dir; name a folder there")
	}
}
