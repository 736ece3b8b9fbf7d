package main

import (
	"bufio"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/internal/dissect"
	"github.com/sidelink-gw/sidelink-gw/radio/capture"
)

func init() { register(decodeCommand) }

// recordFormat appends a record as text or as JSON.
type recordFormat func(dissect.Record, []byte) []byte

func decodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "decode [--json] [--key FILE]... [--wav DIR] CAPTURE | --hex HEX",
		Short: "Print the messages of a capture, or of one datagram",
		Long: `Print the call control, floor control and media messages of a pcap or pcapng
capture ("-" is standard input), or of one UDP payload given in hex. Of the
on-network side it also shows SIP over UDP, Connect, Disconnect and Acknowledge.

Given keys, it decrypts. A group's key file opens that group's calls, a user's
key file the private calls made to that user, and the KMS's file every private
call. Expired keys still open what was sent under them.`,
		Example: `  sidelink-gw decode capture.pcapng
  sidelink-gw decode --config trial/bob/radio.yaml --wav speech capture.pcapng
  sidelink-gw decode --json --hex '01 0007 7369703a674078'
  tcpdump -i any --immediate-mode -U -w - udp | sidelink-gw decode -`,
		Args: cobra.MaximumNArgs(1),
	}
	flags := cmd.Flags()
	asJSON := flags.Bool("json", false, "print one JSON object per message")
	digits := flags.String("hex", "", "decode this UDP payload; spaces and colons are ignored")
	keyFiles := flags.StringArray("key", nil, "decrypt with a group's, a user's or the KMS's key `FILE`; may be repeated")
	radios := flags.StringArrayP("config", "c", nil, "decrypt with the keys of the radio that has this settings `FILE`; may be repeated")
	dir := flags.String("wav", "", "write the speech to `DIR`, one file for each call and talker")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		format := dissect.Record.AppendLine
		if *asJSON {
			format = dissect.Record.AppendJSON
		}
		switch {
		case flags.Changed("hex") == (len(args) == 1):
			return usageError{errors.New("give either a capture file or --hex HEX (in quotes if it has spaces)")}
		case flags.Changed("wav") && (len(args) == 0 || *dir == ""):
			return usageError{errors.New("--wav needs the name of a folder, and a capture")}
		}
		var d dissect.Dissector
		if len(*keyFiles)+len(*radios) > 0 || *dir != "" {
			if d.Keys, err = loadDecodeKeys(*keyFiles, *radios); err != nil {
				return usageError{err}
			}
		}
		defer reportGaps(cmd.ErrOrStderr(), &d)
		switch {
		case len(args) == 0:
			return decodeHex(&d, cmd.OutOrStdout(), *digits, format)
		case *dir == "":
			return decodeFile(cmd, &d, args[0], format)
		}
		return withSpeech(&d, *dir, cmd.ErrOrStderr(), func() error { return decodeFile(cmd, &d, args[0], format) })
	}
	return cmd
}

func decodeFile(cmd *cobra.Command, d *dissect.Dissector, path string, format recordFormat) error {
	name, in := "standard input", cmd.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		name, in = path, file
	}
	if err := decodeCapture(cmd.Context(), d, in, cmd.OutOrStdout(), cmd.ErrOrStderr(), format); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func decodeHex(d *dissect.Dissector, w io.Writer, digits string, format recordFormat) error {
	payload, err := parseHexPayload(digits)
	if err != nil {
		return err
	}
	messages, fault := d.Datagram(payload, 0)
	for _, m := range messages {
		if _, err := w.Write(format(dissect.Record{Message: m}, nil)); err != nil {
			return err
		}
	}
	if fault != nil {
		return fmt.Errorf("malformed message: field %w", fault)
	}
	return nil
}

// parseHexPayload takes hex as Wireshark and debuggers print it.
func parseHexPayload(s string) ([]byte, error) {
	words := strings.FieldsFunc(strings.ToLower(s), func(r rune) bool { return unicode.IsSpace(r) || r == ':' || r == ',' })
	for i := range words {
		words[i] = strings.TrimPrefix(words[i], "0x")
	}
	digits := strings.Join(words, "")
	payload, err := hex.DecodeString(digits)
	if err != nil {
		rest := digits[2*len(payload):]
		return nil, fmt.Errorf("--hex at offset %d: %.2q is not an octet; give pairs of the digits 0-9 and a-f", len(payload), rest)
	}
	return payload, nil
}

func decodeCapture(ctx context.Context, d *dissect.Dissector, in io.Reader, stdout, stderr io.Writer, format recordFormat) error {
	out := bufio.NewWriter(stdout)
	reader, err := capture.NewReader(flushBeforeRead{in, out})
	if err != nil {
		return err
	}
	foreign := 0
	for err == nil && ctx.Err() == nil && (d.Speech == nil || d.Speech.Err() == nil) {
		at, datagram, readErr := reader.Next()
		if err = readErr; err != nil {
			break
		}
		records := d.Captured(at, datagram)
		if len(records) == 0 {
			foreign++
		}
		for _, r := range records {
			_, err = out.Write(format(r, out.AvailableBuffer()))
		}
	}
	if err := out.Flush(); err != nil {
		return fmt.Errorf("cannot print the messages: %w", err)
	}
	if foreign > 0 {
		fmt.Fprintln(stderr, "UDP datagrams of other protocols, not shown:", foreign)
	}
	if n := reader.Incomplete(); n > 0 {
		fmt.Fprintf(stderr, "UDP datagrams captured only in part, not shown: %d (capture with -s 0, and let IP fragments through the filter)\n", n)
	}
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case err == nil:
		return errors.New("interrupted before its end")
	}
	return err
}

// flushBeforeRead shows all that is decoded before waiting on a live capture.
type flushBeforeRead struct {
	in  io.Reader
	out *bufio.Writer
}

func (f flushBeforeRead) Read(p []byte) (int, error) {
	if err := f.out.Flush(); err != nil {
		return 0, err
	}
	return f.in.Read(p)
}
