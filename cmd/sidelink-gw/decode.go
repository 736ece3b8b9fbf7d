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
		Use:   "decode [--json] CAPTURE | --hex HEX",
		Short: "Print the messages of a capture, or of one datagram",
		Long: `Print the call control, floor control and media messages of a pcap or pcapng
capture ("-" is standard input), or of one UDP payload given in hex.`,
		Example: `  sidelink-gw decode capture.pcapng
  sidelink-gw decode --json --hex '01 0007 7369703a674078'
  tcpdump -i any --immediate-mode -U -w - udp | sidelink-gw decode -`,
		Args: cobra.MaximumNArgs(1),
	}
	asJSON := cmd.Flags().Bool("json", false, "print one JSON object per message")
	digits := cmd.Flags().String("hex", "", "decode this UDP payload; spaces and colons are ignored")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		format := dissect.Record.AppendLine
		if *asJSON {
			format = dissect.Record.AppendJSON
		}
		if cmd.Flags().Changed("hex") == (len(args) == 1) {
			return usageError{errors.New("give either a capture file or --hex HEX (in quotes if it has spaces)")}
		}
		if len(args) == 0 {
			return decodeHex(cmd.OutOrStdout(), *digits, format)
		}
		name, in := "standard input", cmd.InOrStdin()
		if args[0] != "-" {
			file, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			name, in = args[0], file
		}
		if err := decodeCapture(cmd.Context(), in, cmd.OutOrStdout(), cmd.ErrOrStderr(), format); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		return nil
	}
	return cmd
}

func decodeHex(w io.Writer, digits string, format recordFormat) error {
	payload, err := parseHexPayload(digits)
	if err != nil {
		return err
	}
	messages, fault := dissect.Datagram(payload, 0)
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

func decodeCapture(ctx context.Context, in io.Reader, stdout, stderr io.Writer, format recordFormat) error {
	out := bufio.NewWriter(stdout)
	reader, err := capture.NewReader(flushBeforeRead{in, out})
	if err != nil {
		return err
	}
	var dissector dissect.Dissector
	foreign := 0
	for err == nil && ctx.Err() == nil {
		at, datagram, readErr := reader.Next()
		if err = readErr; err != nil {
			break
		}
		records := dissector.Captured(at, datagram)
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
		return errors.New("interrupted")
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
