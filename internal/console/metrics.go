package console

import (
	"cmp"
	"fmt"
	"net/http"
	"runtime/metrics"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/radio/sidelink"
)

// Every label's values come from a fixed set or from the settings, never from the air.

func newMeter(r *gateway.Radio) (http.Handler, error) {
	events, err := r.Events.Subscribe(false)
	if err != nil {
		return nil, err
	}
	registry := prometheus.NewRegistry()
	own := prometheus.WrapRegistererWithPrefix("sidelink_", registry)
	own.MustRegister(statusCollector{r}, collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	own.MustRegister(
		runtimeGauge("process_goroutines", "Goroutines that exist.", "/sched/goroutines:goroutines"),
		runtimeGauge("process_live_heap_bytes", "Heap that the last garbage collection found in use.", "/gc/heap/live:bytes"))
	go countEvents(promauto.With(own))(events)
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4, Timeout: ioTimeout, DisableCompression: true}), nil
}

func runtimeGauge(name, help, source string) prometheus.GaugeFunc {
	return prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 {
		sample := []metrics.Sample{{Name: source}}
		metrics.Read(sample)
		return float64(sample[0].Value.Uint64())
	})
}

// countEvents makes the metrics at once, and returns what feeds them until the radio stops.
func countEvents(f promauto.Factory) func(*event.Subscription) {
	histogram := func(name, help string, buckets ...float64) prometheus.Histogram {
		return f.NewHistogram(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets})
	}
	counter := func(name, help string, label string, values ...string) *prometheus.CounterVec {
		v := f.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{label})
		for _, value := range values {
			v.WithLabelValues(value)
		}
		return v
	}
	access := histogram("access_time_seconds", "From a press to its grant, for presses that were not queued.", .01, .05, .1, .125, .16, .2, .3, .5, 1, 2)
	jitter := histogram("jitter_seconds", "Interarrival jitter at the end of each burst heard.", .001, .002, .005, .01, .02, .05, .1)
	buffer := histogram("jitter_buffer_seconds", "The jitter buffer's delay at the end of each burst heard.", .02, .04, .06, .1, .2, .4)
	frames := counter("speech_frames_total", "Frames of 20 ms, counted at the end of each burst.", "outcome", "sent", "unsent", "played", "concealed")
	pictures := counter("video_frames_total", "Pictures, counted at the end of each transmission.", "outcome", "sent", "dropped", "shown", "withheld")
	kinds := counter("events_total", "Events, by their name in the API.", "event")
	split := func(v *prometheus.CounterVec, good, bad string, b *event.Burst) {
		v.WithLabelValues(good).Add(float64(b.Frames))
		v.WithLabelValues(bad).Add(float64(b.Lost))
	}
	return func(events *event.Subscription) {
		queued := false
		for e := range events.C {
			kinds.WithLabelValues(string(e.Kind)).Inc()
			switch e.Kind {
			case event.Pressed, event.FloorQueued:
				queued = e.Kind == event.FloorQueued
			case event.FloorGranted:
				if !queued {
					access.Observe(e.Delay.Seconds())
				}
			case event.TalkEnded:
				split(frames, "sent", "unsent", e.Burst)
			case event.ListenEnded:
				if split(frames, "played", "concealed", e.Burst); e.Burst.Frames > 0 {
					jitter.Observe(e.Burst.Jitter.Seconds())
					buffer.Observe(e.Burst.Buffer.Seconds())
				}
			case event.VideoSent:
				split(pictures, "sent", "dropped", e.Burst)
			case event.VideoEnded:
				split(pictures, "shown", "withheld", e.Burst)
			default:
			}
		}
	}
}

// statusCollector reads the radio's status at each scrape.
type statusCollector struct{ radio *gateway.Radio }

// Describe is empty, since the metrics depend on the bearer.
func (statusCollector) Describe(chan<- *prometheus.Desc) {}

// samples sends metrics. One whose name ends in _total is a counter; a label is its name, then its value.
type samples chan<- prometheus.Metric

func (out samples) add(name, help string, value float64, label ...string) {
	kind := prometheus.GaugeValue
	if strings.HasSuffix(name, "_total") {
		kind = prometheus.CounterValue
	}
	names, values := label[:len(label)/2], label[len(label)/2:]
	out <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, names, nil), kind, value, values...)
}

func oneIf(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func (c statusCollector) Collect(ch chan<- prometheus.Metric) {
	s, err := c.radio.Status()
	if err != nil {
		return
	}
	out, established := samples(ch), 0.0
	for _, call := range s.Calls {
		established += oneIf(call.Established)
	}
	out.add("info", "Always 1; names the radio's user.", 1, "user", s.User)
	out.add("link_up", "Whether the bearer can send.", oneIf(s.Link.Up))
	out.add("talking", "Whether the radio is sending speech.", oneIf(s.Talking))
	out.add("calls", "Established calls.", established)
	out.add("alerts", "Users in emergency, our own included.", float64(len(s.Alerts)))
	out.add("clock_trusted", "Whether the wall clock is believed.", oneIf(s.Clock.Trusted))
	out.add("microphone_fault", "Whether the radio's own microphone has failed.", oneIf(s.MicrophoneFault != ""))
	out.add("private_call_fault", "Whether keys or the clock keep it from making private calls.", oneIf(s.PrivateFault != ""))
	out.add("groups_without_key", "Groups whose keys have all expired.", float64(expiredKeys(s)))
	for _, k := range s.Keys {
		if !k.Expiry.IsZero() {
			out.add("key_expiry_timestamp_seconds", "When the key that a group is sent under expires.", float64(k.Expiry.Unix()), "group", k.Group)
		}
	}
	out.add("authentication_failures_total", "Packets and set-ups that failed their cryptographic check.", float64(s.Drops[gateway.DropAuth]+s.Drops[gateway.DropKeyRefused]))
	// A counter that first appears above 0 shows no increase.
	for _, cause := range []gateway.DropCause{gateway.DropUnknownKey, gateway.DropAuth, gateway.DropReplay, gateway.DropSendFailed} {
		s.Drops[cause] += 0
	}
	for cause, count := range s.Drops {
		out.add("dropped_datagrams_total", "Datagrams that could not be used, by cause.", float64(count), "cause", string(cause))
	}
	if s.Sidelink != nil {
		out.addSidelink(s.Sidelink)
	}
}

func (out samples) addSidelink(s *sidelink.Status) {
	for _, state := range []sidelink.State{sidelink.NoModem, sidelink.NoDevice, sidelink.NoSync, sidelink.DataFailing, sidelink.OneWay, sidelink.Healthy} {
		out.add("modem_state", "1 for the sidelink's present state.", oneIf(s.State == state), "state", string(state))
	}
	out.add("modem_restarts_total", "Connections to a physical layer after the first.", float64(s.Restarts))
	out.add("modem_offset_hertz", "The timing reference's frequency, from our oscillator.", s.OffsetHz)
	out.add("modem_scis_total", "SCIs heard.", float64(s.Physical.SCIs))
	p, l := s.Physical, s.Layer2
	for kind, n := range map[string]uint64{"late": p.Late, "underflow": p.Underflows, "overflow": p.Overflows, "resync": p.Resyncs, "unfollowed": p.Unfollowed} {
		out.add("modem_faults_total", "What went wrong in the physical layer, since it started.", float64(n), "kind", kind)
	}
	for outcome, n := range map[string]uint64{"sent": l.BlocksSent, "received": l.BlocksReceived, "failed": l.BlocksFailed} {
		out.add("blocks_total", "Transport blocks.", float64(n), "outcome", outcome)
	}
	for cause, n := range map[string]uint64{
		"stale_speech": l.StaleSpeech, "stale_video": l.StaleVideo, "stale_signalling": l.StaleSignalling,
		"queue_full": l.QueueFull, "malformed": l.Malformed, "undeciphered": l.Undeciphered,
	} {
		out.add("layer2_dropped_total", "What layer 2 left out, by cause.", float64(n), "cause", cause)
	}
	const recent = 60 // seconds
	var heard float64
	var weakest *sidelink.Peer
	for i, peer := range s.Peers {
		if peer.Silence.Seconds() < recent {
			if heard++; cmp.Or(weakest, &s.Peers[i]).SNR >= peer.SNR {
				weakest = &s.Peers[i]
			}
		}
	}
	out.add("peers_heard", fmt.Sprintf("Radios whose blocks were heard in the last %d s.", recent), heard)
	if weakest != nil {
		out.add("weakest_peer_snr_decibels", "The lowest SNR among them.", float64(weakest.SNR))
	}
}
