package audio

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strconv"
	"strings"
)

// CardList is the kernel's list of sound cards. Only tests change it.
var CardList = "/proc/asound/cards"

// Card is a sound card. Its Number can change whenever it is plugged in.
type Card struct {
	Number   int
	ID, Name string
}

// String starts with the setting that selects the card.
func (c Card) String() string { return fmt.Sprintf("alsa:%s (%s)", c.ID, c.Name) }

// Cards lists the sound cards. A machine without ALSA has none.
func Cards() ([]Card, error) {
	list, err := os.ReadFile(CardList)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot list the sound cards: %w", err)
	}
	return parseCards(string(list)), nil
}

var (
	cardLine = regexp.MustCompile(`(?m)^ ?(\d{1,3}) \[(\S+) *\]: .*? - (.*)$`)
	// pcmName matches the names that ALSA defines itself.
	pcmName = regexp.MustCompile(`^(default|sysdefault|hw|plughw|plug|dmix|dsnoop|pulse|pipewire|null)(:|$)`)
	// cardName is a card, and perhaps a device and a subdevice on it.
	cardName = regexp.MustCompile(`^(?s)(.*?)((?:,\d+){0,2})$`)
)

func parseCards(list string) (cards []Card) {
	for _, m := range cardLine.FindAllStringSubmatch(list, -1) {
		number, _ := strconv.Atoi(m[1]) // three digits at most
		cards = append(cards, Card{number, m[2], strings.TrimSpace(m[3])})
	}
	return cards
}

// IsCard tells the name of a sound card from that of a file.
func IsCard(name string) bool {
	return name == "alsa" || strings.HasPrefix(name, "alsa:") || pcmName.MatchString(name)
}

// CheckName refuses a name that could never select a card.
func CheckName(name string) error {
	if !IsCard(name) || name == "alsa" || strings.HasSuffix(name, ":") {
		return errors.New("name the card, as in alsa:Headset; `aplay -l` lists the cards")
	}
	return nil
}

// Resolve returns the ALSA device that a name stands for at this moment.
func Resolve(name string) (string, error) {
	if err := CheckName(name); err != nil {
		return "", err
	}
	name = strings.TrimPrefix(name, "alsa:")
	if pcm, own := strings.CutPrefix(name, "pcm:"); own || pcmName.MatchString(name) {
		return pcm, nil
	}
	cards, err := Cards()
	if err != nil {
		return "", err
	}
	m := cardName.FindStringSubmatch(name)
	var found []Card
	for _, c := range cards {
		if strings.EqualFold(c.ID, m[1]) {
			found = []Card{c}
			break
		}
		if strings.EqualFold(c.Name, m[1]) {
			found = append(found, c)
		}
	}
	switch len(found) {
	case 0:
		return "", fmt.Errorf("no sound card is called %q; %s", m[1], describe(cards))
	case 1:
		return fmt.Sprintf("plughw:%d%s", found[0].Number, m[2]), nil
	}
	return "", fmt.Errorf("several sound cards are called %q, so name one by its ID; %s", m[1], describe(found))
}

func describe(cards []Card) string {
	if len(cards) == 0 {
		return "this machine has no sound card: plug one in, or load its driver"
	}
	names := make([]string, len(cards))
	for i, c := range cards {
		names[i] = c.String()
	}
	return "this machine has " + strings.Join(names, ", ")
}
