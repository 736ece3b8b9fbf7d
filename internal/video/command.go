package video

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
)

// MaxSenders is how many streams the files and the players take at once.
const MaxSenders = 8

// Format is what a camera preset asks for.
type Format struct{ Width, Height, FPS, Bitrate int }

// CameraCommand turns a preset or a command line into arguments; "" gives none.
// A pipe cannot ask for a keyframe, so the presets make two a second.
func CameraCommand(line string, f Format) ([]string, error) {
	keyEvery := max(f.FPS/2, 1)
	switch preset, device, _ := strings.Cut(line, ":"); {
	case line == "rpicam":
		// The Pi 5 encodes with libav, which cannot guess a format for a pipe.
		return strings.Fields(fmt.Sprintf("rpicam-vid --timeout 0 --nopreview --verbose 0 --codec h264 --libav-format h264 --inline --flush"+
			" --profile baseline --width %d --height %d --framerate %d --bitrate %d --intra %d --output -", f.Width, f.Height, f.FPS, f.Bitrate, keyEvery)), nil
	case preset == "v4l2":
		size := fmt.Sprintf("%dx%d", f.Width, f.Height)
		// A driver may choose another size and rate, hence the filters.
		input := strings.Fields(fmt.Sprintf("ffmpeg -nostdin -loglevel error -f v4l2 -framerate %d -video_size %s -i", f.FPS, size))
		return append(append(input, cmp.Or(device, "/dev/video0")), strings.Fields(fmt.Sprintf(
			"-an -vf fps=%d,scale=%s -pix_fmt yuv420p -c:v libx264 -preset ultrafast -tune zerolatency -profile:v baseline"+
				" -b:v %[3]d -maxrate %[3]d -bufsize %d -g %d -flush_packets 1 -f h264 -", f.FPS, size, f.Bitrate, f.Bitrate/2, keyEvery))...), nil
	case strings.HasPrefix(line, "/dev/video"):
		return nil, fmt.Errorf("this is a device and not a command; write v4l2:%s", line)
	}
	return splitCommand(line)
}

// PlayerCommand turns a preset or a command line into arguments; "" gives none.
func PlayerCommand(line string) ([]string, error) {
	if line == "ffplay" {
		// The radio sets the pace, so each picture is shown when it comes.
		line = "ffplay -loglevel error -autoexit -flags low_delay -probesize 32 -analyzeduration 0 -vf setpts=0 -window_title sidelink-gw -f h264 -i -"
	}
	return splitCommand(line)
}

// splitCommand cuts at spaces outside quotes. No shell sees the line.
func splitCommand(line string) (args []string, err error) {
	var (
		word   strings.Builder
		inWord bool
		quote  rune
	)
	for _, c := range line + " " {
		switch {
		case quote != 0 && c == quote:
			quote = 0
		case quote != 0:
			word.WriteRune(c)
		case c == '\'' || c == '"':
			quote, inWord = c, true
		case c == '|' || c == '>' || c == '<':
			return nil, fmt.Errorf("no shell reads this command, so %c has no effect; write sh -c '...'", c)
		case c != ' ':
			word.WriteRune(c)
			inWord = true
		case inWord:
			args, inWord = append(args, word.String()), false
			word.Reset()
		}
	}
	if quote != 0 {
		return nil, errors.New("a quote in the command is not closed")
	}
	return args, nil
}

// FileNames lists path and the files beside it that further senders go to.
func FileNames(path string) []string {
	names, ext := []string{path}, filepath.Ext(path)
	for n := 2; n <= MaxSenders; n++ {
		names = append(names, fmt.Sprintf("%s-%d%s", strings.TrimSuffix(path, ext), n, ext))
	}
	return names
}
