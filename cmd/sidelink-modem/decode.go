package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/radio/modem"
)

func init() { register(decodeCommand) }

func decodeCommand() *cobra.Command {
	var r modem.Recording
	var msps float64
	var grants []string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "decode FILE",
		Short: "List the sync subframes, SCIs and transport blocks in an IQ recording",
		Long: `List the sync subframes, SCIs and transport blocks in an IQ recording.

FILE holds little-endian float32 samples, I then Q, with no header; - is standard
input. A sync subframe in it gives the timing and frequency. Before the first,
or with none, subframes are taken to begin after --skip samples.`,
		Example: `  sidelink-modem decode --prbs 25 call.cf32
  sidelink-modem decode --tm 4 --prbs 50 --msps 11.52 --subchannel-size 10 --json v2x.cf32`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			r.SampleRate = msps * 1e6
			for _, text := range grants {
				g, err := parseRecordedGrant(text)
				if err != nil {
					return usageError{err}
				}
				r.Grants = append(r.Grants, g)
			}
			if err := r.Validate(); err != nil {
				return usageError{err}
			}
			in := io.NopCloser(cmd.InOrStdin())
			if args[0] != "-" {
				file, err := os.Open(args[0])
				if err != nil {
					return err
				}
				in = file
			}
			defer in.Close()
			// A read from a pipe may wait for ever, so an interrupt does not wait for it.
			done := make(chan error, 1)
			go func() { done <- modem.Decode(cmd.Context(), cmd.OutOrStdout(), in, r, asJSON) }()
			select {
			case err := <-done:
				return err
			case <-cmd.Context().Done():
				return context.Cause(cmd.Context())
			}
		},
	}
	f := cmd.Flags()
	f.IntVar(&r.Mode, "tm", 2, "transmission mode: 2 (ProSe) or 4 (V2X)")
	f.IntVar(&r.PRBs, "prbs", 25, "bandwidth: 6, 15, 25, 50, 75 or 100")
	f.Float64Var(&msps, "msps", 0, "sample rate in millions a second, a multiple of 1.92 (default: the bandwidth's standard rate)")
	f.Int64Var(&r.Skip, "skip", 0, "samples before the first subframe")
	f.Float64Var(&r.OffsetHz, "offset-hz", 0, "how far the carrier is above the recording's centre")
	f.IntVar(&r.Subchannels, "subchannels", 0, "mode 4: number of subchannels (default: as many as fit)")
	f.IntVar(&r.SubchannelSize, "subchannel-size", 10, "mode 4: PRBs in a subchannel")
	f.IntVar(&r.FirstPRB, "first-prb", 0, "mode 4: where the first subchannel begins")
	f.StringArrayVar(&grants, "grant", nil, "also look for blocks whose SCI was not recorded: `FIRST_PRB,PRBS,MCS,ID` (repeatable)")
	f.BoolVar(&asJSON, "json", false, "write a JSON object on each line")
	return cmd
}

func parseRecordedGrant(text string) (g modem.RecordedGrant, err error) {
	parts, fields := strings.Split(text, ","), []*int{&g.FirstPRB, &g.PRBs, &g.MCS, &g.ID}
	for i := 0; err == nil && i < min(len(parts), len(fields)); i++ {
		*fields[i], err = strconv.Atoi(parts[i])
	}
	if err != nil || len(parts) != len(fields) {
		return g, fmt.Errorf("--grant %q: give the first PRB, the number of PRBs, the MCS and the ID, as in 4,6,7,239", text)
	}
	return g, nil
}
