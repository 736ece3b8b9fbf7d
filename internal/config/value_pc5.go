package config

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/bits"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
)

func showInt(n int) string { return strconv.Itoa(n) }

func squeeze(s string) string { return strings.ToLower(strings.Join(strings.Fields(s), "")) }

func parseBandwidth(s string) (int, error) {
	if prbs, ok := map[string]int{"6": 6, "1.4mhz": 6, "25": 25, "5mhz": 25, "50": 50, "10mhz": 50}[squeeze(s)]; ok {
		return prbs, nil
	}
	return 0, errors.New("write the number of PRBs: 25 (5 MHz), 50 (10 MHz), or 6 for tests")
}

func parsePeriod(s string) (int, error) {
	d, err := parseDuration(s)
	if err == nil && (d%time.Millisecond != 0 || !slices.Contains([]int64{40, 80, 160, 320}, d.Milliseconds())) {
		err = errors.New("write 40ms, 80ms, 160ms or 320ms")
	}
	return int(d.Milliseconds()), err
}

func showMilliseconds(n int) string { return showInt(n) + "ms" }

// parseRanges reads a list such as 0-3,8 as a bitmap.
func parseRanges(s string, last int) (set uint64, ok bool) {
	for part := range strings.SplitSeq(squeeze(s), ",") {
		from, to, isRange := strings.Cut(part, "-")
		if !isRange {
			to = from
		}
		lo, errLo := strconv.Atoi(from)
		hi, errHi := strconv.Atoi(to)
		if errLo != nil || errHi != nil || lo > hi || hi > last {
			return 0, false
		}
		set |= 1<<(hi+1) - 1<<lo
	}
	return set, true
}

func showSubframes(set uint64) string {
	var parts []string
	for set != 0 {
		lo := bits.TrailingZeros64(set)
		end := lo + bits.TrailingZeros64(^(set >> lo))
		if set = set >> end << end; end == lo+1 {
			parts = append(parts, showInt(lo))
		} else {
			parts = append(parts, fmt.Sprintf("%d-%d", lo, end-1))
		}
	}
	return strings.Join(parts, ",")
}

func parseSubframes(s string) (uint64, error) {
	if set, ok := parseRanges(s, 39); ok {
		return set, nil
	}
	return 0, errors.New("write subframes from 0 to 39, such as 0-7 or 0-3,8,10")
}

// parseBand reads the pools that prb-Start, prb-Num and prb-End can describe (TS 36.213 14.2.3).
func parseBand(s string) (pc5.Band, error) {
	if set, ok := parseRanges(s, 49); ok {
		b := pc5.Band{Start: bits.TrailingZeros64(set), Num: (bits.OnesCount64(set) + 1) / 2, End: bits.Len64(set) - 1}
		if bandSet(b) == set {
			return b, nil
		}
	}
	return pc5.Band{}, errors.New("write one range of the carrier's PRBs, or two of equal length, such as 0-24 or 0-4,20-24")
}

func bandSet(b pc5.Band) (set uint64) {
	for prb := range 64 {
		if b.Has(prb) {
			set |= 1 << prb
		}
	}
	return set
}

func showBand(b pc5.Band) string { return showSubframes(bandSet(b)) }

func parseSyncOffsets(s string) ([2]int, error) {
	first, second, _ := strings.Cut(squeeze(s), ",")
	a, errA := strconv.Atoi(first)
	b, errB := strconv.Atoi(second)
	if errA != nil || errB != nil {
		return [2]int{}, errors.New("write two subframes from 0 to 39, such as 38,39")
	}
	return [2]int{a, b}, nil
}

func showSyncOffsets(o [2]int) string { return fmt.Sprintf("%d,%d", o[0], o[1]) }

func parseMetres(s string) ([2]float64, error) {
	const farthest = 1e6
	east, north, _ := strings.Cut(squeeze(s), ",")
	x, errX := strconv.ParseFloat(east, 64)
	y, errY := strconv.ParseFloat(north, 64)
	if errX == nil && errY == nil && math.Abs(x) <= farthest && math.Abs(y) <= farthest {
		return [2]float64{x, y}, nil
	}
	return [2]float64{}, errors.New("write metres east and north, such as 250,-40, each within 1000000")
}

func showMetres(p [2]float64) string { return showDecimal(p[0]) + "," + showDecimal(p[1]) }

func showDecimal(n float64) string { return strconv.FormatFloat(n, 'f', -1, 64) }

var frequencyForm = regexp.MustCompile(`^([0-9.]+(?:e[0-9]+)?)([kmg]?hz)?$`)

// parseFrequency takes a plain number as hertz. The range catches one that was meant as MHz.
func parseFrequency(s string) (float64, error) {
	if s == "" {
		return 0, nil
	}
	if m := frequencyForm.FindStringSubmatch(squeeze(s)); m != nil {
		n, err := strconv.ParseFloat(m[1], 64)
		if hz := math.Round(n * max(map[string]float64{"khz": 1e3, "mhz": 1e6, "ghz": 1e9}[m[2]], 1)); err == nil && hz >= 10e6 && hz <= 8e9 {
			return hz, nil
		}
	}
	return 0, errors.New("write a frequency from 10MHz to 8GHz, with its unit")
}

func showFrequency(hz float64) string {
	if hz == 0 {
		return ""
	}
	return showDecimal(hz/1e6) + "MHz"
}

func parseL2ID(s string) (uint32, error) {
	base := 10
	if digits, ok := strings.CutPrefix(strings.ToLower(s), "0x"); ok {
		s, base = digits, 16
	}
	n, err := strconv.ParseUint(s, base, 24)
	if err != nil || n == 0 {
		return 0, errors.New("write a layer-2 ID from 1 to 0xffffff, in decimal or with 0x")
	}
	return uint32(n), nil
}

func showL2ID(id uint32) string {
	if id == 0 {
		return ""
	}
	return fmt.Sprintf("0x%06x", id)
}

// layer2ID shows the ID in force, which is that of the address unless it is set.
func layer2ID(id *uint32, address *netip.Addr) value {
	return field(id, func(s string) (uint32, error) {
		if s == "" {
			return 0, nil
		}
		return parseL2ID(s)
	}, func(id uint32) string { return showL2ID(l2ID(id, *address)) })
}

func parsePeerIDs(s string) (ids map[netip.Addr]uint32, err error) {
	for entry := range strings.FieldsSeq(s) {
		at, number := splitEntry(entry)
		var host netip.Addr
		id, err := parseL2ID(number)
		if err := errors.Join(address(&host, isHost, "that radio's IP address").set(at), err); err != nil {
			return nil, fmt.Errorf("%s: %s", clip(entry), strings.ReplaceAll(err.Error(), "\n", "; "))
		}
		if ids[host] != 0 {
			return nil, fmt.Errorf("%v is listed twice; keep one", host)
		}
		if ids == nil {
			ids = map[netip.Addr]uint32{}
		}
		ids[host] = id
	}
	return ids, nil
}

func showPeerIDs(ids map[netip.Addr]uint32) string {
	var entries []string
	for _, host := range slices.SortedFunc(maps.Keys(ids), netip.Addr.Compare) {
		entries = append(entries, host.String()+"="+showL2ID(ids[host]))
	}
	return strings.Join(entries, " ")
}

func isTCP(address string) bool { return strings.HasPrefix(address, "tcp:") }

var hostAndPort = regexp.MustCompile(`^[^/]+:[0-9]+$`)

func modemAddress(s string) (string, error) {
	if rest, ok := strings.CutPrefix(s, "tcp:"); ok {
		host, port, err := net.SplitHostPort(strings.TrimPrefix(rest, "//"))
		if n, _ := strconv.ParseUint(port, 10, 32); err != nil || host == "" || n == 0 || n > math.MaxUint16 {
			return "", errors.New("write tcp:HOST:PORT, with a port from 1 to 65535")
		}
	} else if hostAndPort.MatchString(s) {
		return "", errors.New("put tcp: before a host and port")
	}
	return anyText(s)
}
