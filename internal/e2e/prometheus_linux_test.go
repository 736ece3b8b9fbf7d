//go:build system

package e2e

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

func promtool(t *testing.T, input io.Reader, args ...string) string {
	t.Helper()
	cmd := exec.Command(testenv.Tool(t, "promtool"), args...)
	cmd.Stdin = input
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("promtool %v: %v\n%s", args, err, out)
	}
	return string(out)
}

// startPrometheus runs the shipped example, aimed at these radios and made faster.
func startPrometheus(t *testing.T, radios []*process) (url string) {
	example, err := os.ReadFile("../../configs/prometheus.yml")
	must(t, err)
	rules, err := filepath.Abs("../../configs/prometheus-alerts.yml")
	must(t, err)
	changes := []string{"15s", "200ms", "prometheus-alerts.yml", rules}
	for i, p := range radios {
		changes = append(changes, fmt.Sprint("127.0.0.1:", 8080+i), p.api)
	}
	dir := t.TempDir()
	must(t, os.WriteFile(dir+"/config.yml", []byte(strings.NewReplacer(changes...).Replace(string(example))), 0o600))
	free, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	must(t, free.Close())
	cmd := exec.Command(testenv.Tool(t, "prometheus"), "--config.file", dir+"/config.yml", "--storage.tsdb.path", dir, "--web.listen-address", free.Addr().String())
	log, err := cmd.StderrPipe()
	must(t, err)
	must(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	server := &process{t: t, lines: make(chan string, 4096)}
	go server.follow(log)
	server.await("ready to receive web requests")
	return "http://" + free.Addr().String()
}

func TestSystemPrometheusWatchesThreeRadios(t *testing.T) {
	needAMRWB(t)
	promtool(t, nil, "check", "config", "../../configs/prometheus.yml")
	promtool(t, nil, "check", "rules", "../../configs/prometheus-alerts.yml")
	tr := newTrial(t, 3)
	radios := []*process{tr.run("alice"), tr.run("bob"), tr.run("carol")}
	url := startPrometheus(t, radios)
	expect := func(query string) {
		t.Helper()
		eventually(t, query, func() bool { return strings.Contains(promtool(t, nil, "query", "instant", url, query), "=>") })
	}
	expect("sum(up) == 3")

	radios[0].ctl("press")
	awaitSound(t, tr.path("bob", "heard.wav"), 8000)
	radios[0].ctl("release")
	expect("sum(sidelink_access_time_seconds_count) == 1")
	expect(`count(sidelink_speech_frames_total{outcome="played"} >= 25) == 2`)
	radios[1].ctl("alert")
	expect(`ALERTS{alertname="UserInEmergency", alertstate="firing"}`)

	for _, p := range radios {
		req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+p.api+"/metrics", nil)
		must(t, err)
		reply, err := http.DefaultClient.Do(req)
		must(t, err)
		promtool(t, reply.Body, "check", "metrics")
		must(t, reply.Body.Close())
	}
	radios[2].stop()
	expect(`ALERTS{alertname="RadioUnreachable", instance="` + radios[2].api + `"}`)
}
