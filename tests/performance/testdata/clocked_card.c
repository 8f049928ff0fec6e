/* An ALSA sound card that runs by the monotonic clock, for the real aplay and arecord.
 *
 * Its state is a file that the test shares: see cardFile in delay_card_test.go. Sample n is played, and heard, at
 * epoch + n / rate. The microphone hears the room and the echo of what was played. Like a card with DMA it tells its
 * position, and wakes its client, only at the end of a period.
 */
#define PIC
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/timerfd.h>

enum { TAPS = 512, SAMPLES = 1 << 20, MAX_BUFFER = 1 << 14 };

struct cabin {
	int64_t epoch_ns, underruns, overruns;
	double rate_hz;
	float echo[TAPS];
	int16_t room[SAMPLES], played[SAMPLES];
};

struct card {
	snd_pcm_ioplug_t io;
	struct cabin *cabin;
	int running;
	int64_t first, moved; /* the sample at which it started, and how many the client has given or taken */
	int16_t waiting[MAX_BUFFER]; /* for the start */
};

static int64_t sample_now(const struct card *c)
{
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return (t.tv_sec * 1000000000LL + t.tv_nsec - c->cabin->epoch_ns) * c->cabin->rate_hz / 1e9;
}

static int64_t whole_periods(const struct card *c)
{
	int64_t done = sample_now(c) - c->first, period = c->io.period_size;
	return done < 0 ? 0 : done / period * period;
}

static void wake_after(struct card *c, int64_t position)
{
	int64_t ns = c->cabin->epoch_ns + (int64_t)((c->first + position + c->io.period_size) * 1e9 / c->cabin->rate_hz) + 1000;
	struct itimerspec at = {.it_value = {ns / 1000000000, ns % 1000000000}};
	timerfd_settime(c->io.poll_fd, TFD_TIMER_ABSTIME, &at, NULL);
}

static int prepare(snd_pcm_ioplug_t *io)
{
	struct card *c = io->private_data;
	c->running = c->moved = 0;
	return 0;
}

static int start(snd_pcm_ioplug_t *io)
{
	struct card *c = io->private_data;
	c->running = 1;
	c->first = sample_now(c) + 1;
	if (c->first < TAPS || c->first + MAX_BUFFER > SAMPLES)
		return -EIO;
	if (io->stream == SND_PCM_STREAM_PLAYBACK)
		memcpy(c->cabin->played + c->first, c->waiting, 2 * c->moved);
	wake_after(c, 0);
	return 0;
}

static int stop(snd_pcm_ioplug_t *io)
{
	((struct card *)io->private_data)->running = 0;
	return 0;
}

static snd_pcm_sframes_t pointer(snd_pcm_ioplug_t *io)
{
	struct card *c = io->private_data;
	if (!c->running)
		return 0;
	int64_t position = whole_periods(c);
	int plays = io->stream == SND_PCM_STREAM_PLAYBACK;
	if (plays ? position >= c->moved : position - c->moved >= (int64_t)io->buffer_size) {
		++*(plays ? &c->cabin->underruns : &c->cabin->overruns);
		c->running = 0;
		return -EPIPE;
	}
	wake_after(c, position);
	return position % io->buffer_size;
}

static int16_t heard(const struct cabin *cabin, int64_t n)
{
	float sum = cabin->room[n];
	for (int i = 0; i < TAPS; i++)
		sum += cabin->echo[i] * cabin->played[n - i];
	return sum > INT16_MAX ? INT16_MAX : sum < INT16_MIN ? INT16_MIN : sum + (sum < 0 ? -0.5f : 0.5f);
}

static snd_pcm_sframes_t transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas, snd_pcm_uframes_t offset,
				  snd_pcm_uframes_t size)
{
	struct card *c = io->private_data;
	int16_t *sound = (int16_t *)areas->addr + areas->first / 16 + offset;
	int64_t at = c->first + c->moved;
	if (at + size > SAMPLES)
		return -EIO;
	if (io->stream == SND_PCM_STREAM_PLAYBACK)
		memcpy(c->running ? c->cabin->played + at : c->waiting + c->moved, sound, 2 * size);
	else
		for (snd_pcm_uframes_t i = 0; i < size; i++)
			sound[i] = heard(c->cabin, at + i);
	c->moved += size;
	return size;
}

static int revents(snd_pcm_ioplug_t *io, struct pollfd *fds, unsigned int count, unsigned short *events)
{
	*events = count && fds->revents & POLLIN ? io->stream == SND_PCM_STREAM_PLAYBACK ? POLLOUT : POLLIN : 0;
	return 0;
}

static const snd_pcm_ioplug_callback_t callbacks = {
	.prepare = prepare, .start = start, .stop = stop, .pointer = pointer, .transfer = transfer, .poll_revents = revents,
};

SND_PCM_PLUGIN_DEFINE_FUNC(clocked)
{
	static struct card c; /* A tool opens one stream. */
	static const unsigned int access = SND_PCM_ACCESS_RW_INTERLEAVED, format = SND_PCM_FORMAT_S16_LE;
	const char *path = getenv("CLOCKED_CARD");
	int fd = path ? open(path, O_RDWR) : -1;
	c.cabin = mmap(NULL, sizeof *c.cabin, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (c.cabin == MAP_FAILED)
		return -ENODEV;
	close(fd);
	c.io = (snd_pcm_ioplug_t){
		.version = SND_PCM_IOPLUG_VERSION, .name = "clocked card", .callback = &callbacks, .private_data = &c,
		.poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK), .poll_events = POLLIN,
	};
	int err = snd_pcm_ioplug_create(&c.io, name, stream, mode);
	if (err < 0)
		return err;
	snd_pcm_ioplug_set_param_list(&c.io, SND_PCM_IOPLUG_HW_ACCESS, 1, &access);
	snd_pcm_ioplug_set_param_list(&c.io, SND_PCM_IOPLUG_HW_FORMAT, 1, &format);
	snd_pcm_ioplug_set_param_minmax(&c.io, SND_PCM_IOPLUG_HW_CHANNELS, 1, 1);
	snd_pcm_ioplug_set_param_minmax(&c.io, SND_PCM_IOPLUG_HW_RATE, 8000, 8000);
	snd_pcm_ioplug_set_param_minmax(&c.io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 32, MAX_BUFFER);
	snd_pcm_ioplug_set_param_minmax(&c.io, SND_PCM_IOPLUG_HW_PERIODS, 2, 1024);
	snd_pcm_ioplug_set_param_minmax(&c.io, SND_PCM_IOPLUG_HW_BUFFER_BYTES, 64, 2 * MAX_BUFFER);
	*pcmp = c.io.pcm;
	return 0;
}

SND_PCM_PLUGIN_SYMBOL(clocked);
