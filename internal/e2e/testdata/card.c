// An ALSA plugin that is a sound card with CLOCK_MONOTONIC for its crystal and
// no delay of its own. Like hardware it wakes its user once a period, and
// overruns or underruns when served late. Its one setting, "room", names a file
// that holds struct room, which it shares with room_linux_test.go.
#define _GNU_SOURCE
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/timerfd.h>

#define SECOND 1000000000LL
#define MAX_BEEPS 16
#define LOUD 3000

// Times are in nanoseconds.
struct room {
	int64_t first, every, length, beeps; // what the microphone picks up
	int64_t xruns, heard;
	struct { int64_t from, to; } sounds[MAX_BEEPS]; // what left the speaker
};

struct card {
	snd_pcm_ioplug_t io;
	volatile struct room *room;
	int64_t started, moved; // the time of sample 0; samples transferred
	uint32_t noise;
	int16_t early[48000]; // written before the start, so their time is not yet known
};

static int64_t now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec * SECOND + t.tv_nsec;
}

static int64_t time_of(struct card *c, int64_t sample) { return c->started + sample * SECOND / c->io.rate; }

// record gives a triangle of 500 Hz during a beep, over faint noise.
static void record(struct card *c, int16_t *samples, int64_t count) {
	struct room r = *c->room;
	int64_t at = time_of(c, c->moved) - r.first, step = SECOND / c->io.rate;
	for (int64_t i = 0; i < count; i++, at += step) {
		c->noise = c->noise * 1664525 + 1013904223;
		samples[i] = (int32_t)c->noise >> 28;
		for (; r.beeps > 0 && at >= r.every; r.beeps--)
			at -= r.every;
		if (r.beeps > 0 && at >= 0 && at < r.length)
			samples[i] += llabs((at + 1500000) % 2000000 - 1000000) * 24 / 1000 - 12000;
	}
}

// play notes each stretch of loud samples. A pause of 10 ms ends one.
static void play(struct card *c, const int16_t *samples, int64_t count, int64_t position) {
	volatile struct room *r = c->room;
	int64_t at = time_of(c, position), step = SECOND / c->io.rate, n = r->heard;
	for (int64_t i = 0; i < count; i++, at += step) {
		if (abs(samples[i]) < LOUD)
			continue;
		if (n < MAX_BEEPS && (n == 0 || at - r->sounds[n - 1].to > SECOND / 100)) {
			r->sounds[n].from = at;
			r->heard = ++n;
		}
		r->sounds[n - 1].to = at;
	}
}

static snd_pcm_sframes_t transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *area, snd_pcm_uframes_t offset, snd_pcm_uframes_t count) {
	struct card *c = io->private_data;
	int16_t *samples = (int16_t *)area->addr + offset;
	if (io->stream == SND_PCM_STREAM_CAPTURE)
		record(c, samples, count);
	else if (c->started)
		play(c, samples, count, c->moved);
	else
		memcpy(c->early + c->moved, samples, 2 * count);
	c->moved += count;
	return count;
}

static snd_pcm_sframes_t pointer(snd_pcm_ioplug_t *io) {
	struct card *c = io->private_data;
	if (!c->started)
		return 0;
	int64_t position = (now() - c->started) * io->rate / SECOND;
	if (position <= c->moved + (io->stream == SND_PCM_STREAM_CAPTURE ? (int64_t)io->buffer_size : 0))
		return position;
	if (io->state == SND_PCM_STATE_RUNNING)
		c->room->xruns++;
	return -EPIPE;
}

static int start(snd_pcm_ioplug_t *io) {
	struct card *c = io->private_data;
	c->started = now();
	if (io->stream == SND_PCM_STREAM_PLAYBACK)
		play(c, c->early, c->moved, 0);
	int64_t period = (io->period_size * SECOND + io->rate - 1) / io->rate;
	struct timespec tick = {period / SECOND, period % SECOND};
	return timerfd_settime(io->poll_fd, 0, &(struct itimerspec){tick, tick}, NULL) ? -errno : 0;
}

static int stop(snd_pcm_ioplug_t *io) {
	struct card *c = io->private_data;
	c->started = c->moved = 0;
	return timerfd_settime(io->poll_fd, 0, &(struct itimerspec){0}, NULL) ? -errno : 0;
}

static int revents(snd_pcm_ioplug_t *io, struct pollfd *fds, unsigned count, unsigned short *events) {
	uint64_t ticks;
	*events = 0;
	if (read(io->poll_fd, &ticks, sizeof ticks) > 0)
		*events = io->stream == SND_PCM_STREAM_CAPTURE ? POLLIN : POLLOUT;
	return 0;
}

static int release(snd_pcm_ioplug_t *io) {
	struct card *c = io->private_data;
	close(io->poll_fd);
	munmap((void *)c->room, sizeof *c->room);
	free(c);
	return 0;
}

static const snd_pcm_ioplug_callback_t callbacks = {
	.start = start, .stop = stop, .prepare = stop, .pointer = pointer, .transfer = transfer, .poll_revents = revents, .close = release,
};

SND_PCM_PLUGIN_DEFINE_FUNC(standin) {
	snd_config_t *setting;
	const char *path;
	if (snd_config_search(conf, "room", &setting) < 0 || snd_config_get_string(setting, &path) < 0)
		return -EINVAL;
	int fd = open(path, O_RDWR);
	if (fd < 0)
		return -errno;
	void *room = mmap(NULL, sizeof(struct room), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	close(fd);
	struct card *c = calloc(1, sizeof *c);
	if (room == MAP_FAILED || !c)
		return -ENOMEM;
	c->room = room;
	c->io = (snd_pcm_ioplug_t){
		.version = SND_PCM_IOPLUG_VERSION, .name = "stand-in card", .callback = &callbacks, .private_data = c,
		.flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA,
		.poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC), .poll_events = POLLIN,
	};
	int err = snd_pcm_ioplug_create(&c->io, name, stream, mode);
	if (err < 0)
		return err;
	snd_pcm_ioplug_set_param_list(&c->io, SND_PCM_IOPLUG_HW_ACCESS, 1, (unsigned[]){SND_PCM_ACCESS_RW_INTERLEAVED});
	snd_pcm_ioplug_set_param_list(&c->io, SND_PCM_IOPLUG_HW_FORMAT, 1, (unsigned[]){SND_PCM_FORMAT_S16});
	snd_pcm_ioplug_set_param_list(&c->io, SND_PCM_IOPLUG_HW_RATE, 2, (unsigned[]){16000, 48000});
	snd_pcm_ioplug_set_param_minmax(&c->io, SND_PCM_IOPLUG_HW_CHANNELS, 1, 1);
	snd_pcm_ioplug_set_param_minmax(&c->io, SND_PCM_IOPLUG_HW_PERIODS, 2, 64);
	snd_pcm_ioplug_set_param_minmax(&c->io, SND_PCM_IOPLUG_HW_BUFFER_BYTES, 64, sizeof c->early);
	*pcmp = c->io.pcm;
	return 0;
}

SND_PCM_PLUGIN_SYMBOL(standin)
