package config

import (
	"cmp"
	"errors"
	"net/netip"
	"strings"
)

func (s *Settings) programKeys() []key {
	return append(s.apiKeys(), []key{
		{"capture", path(&s.Capture, captureName), "pcapng file that records the datagrams sent and received"},
		{"state_dir", path(&s.StateDir, folderName), "Folder for what must outlast a restart; one for each radio"},
	}...)
}

func isOff(s string) bool {
	on, err := parseSwitch(s)
	return err == nil && !on || strings.EqualFold(s, "none")
}

func parseListen(s string) (string, error) {
	if isOff(s) {
		return "", nil
	}
	if port, ok := strings.CutPrefix(strings.ToLower(s), "localhost:"); ok {
		s = "127.0.0.1:" + port
	}
	at, err := netip.ParseAddrPort(s)
	if err != nil {
		return "", errors.New("write an IP address and a port, such as " + DefaultListen + ", or off")
	}
	return at.String(), nil
}

func showListen(s string) string { return cmp.Or(s, "off") }

func captureName(s string) (string, error) {
	if isOff(s) {
		return "", nil
	}
	if _, err := parseSwitch(s); err == nil {
		return "", errors.New("name the file to write, such as capture.pcapng")
	}
	return anyText(s)
}

func folderName(s string) (string, error) {
	if s == "" {
		return "", errors.New("name a folder, or remove the key")
	}
	return anyText(s)
}
