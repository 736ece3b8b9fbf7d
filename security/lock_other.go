//go:build !unix

package security

import (
	"errors"
	"os"
)

func lockFile(*os.File) error { return errors.ErrUnsupported }
