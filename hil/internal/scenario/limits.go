package scenario

import "errors"

// Unable is a bench's reason for not performing or observing a step, which is then skipped.
type Unable struct{ Reason string }

func (u *Unable) Error() string { return u.Reason }

// ErrUntimed is a bench's answer to an action that was done, but at a moment that it does not know.
var ErrUntimed = errors.New("an operator did it, at an unknown moment")
