/*
 * An ALSA plugin that is a sound card to JACK's real driver and to PipeWire. Files in the folder
 * that its setting `folder` names steer it, and are read whenever it is opened:
 *
 * - playback, capture: the rates of that direction; with no such file it has none
 * - failing: rates that it lists, but cannot be opened at
 * - busy: its inputs are in use
 * - one-way: its inputs cannot be opened beside its outputs
 * - gone: it is unplugged, also while it plays
 *
 * It appends what it plays to `played`, as two channels of floats. Each direction opens only once.
 * Its control device says that it is card 7.
 */
#include <alsa/asoundlib.h>
#include <alsa/control_external.h>
#include <alsa/pcm_external.h>
#include <stdbool.h>
#include <sys/file.h>
#include <sys/timerfd.h>

#define UNUSED __attribute__((unused))

enum { CHANNELS = 2, MOST_RATES = 16, MOST_CONTROLS = 64, CARD_NUMBER = 7 };

struct card {
    snd_pcm_ioplug_t io;
    int folder;
    int lock;
    int played;
    uint64_t frames;
    uint64_t clock_frames; /* when it last moved */
};

static unsigned read_rates(int folder, const char *name, unsigned *rates)
{
    char text[256] = "";
    const int fd = openat(folder, name, O_RDONLY | O_CLOEXEC);
    unsigned count = 0;
    if (fd >= 0 && read(fd, text, sizeof text - 1) > 0) {
        for (char *rest = text;
             count < MOST_RATES && (rates[count] = (unsigned)strtoul(rest, &rest, 10)) != 0;)
            count++;
    }
    close(fd);
    return count;
}

static bool has_file(int folder, const char *name)
{
    return faccessat(folder, name, F_OK, 0) == 0;
}

static int set_timer(const snd_pcm_ioplug_t *io, uint64_t nanoseconds)
{
    const struct timespec period = {(time_t)(nanoseconds / 1000000000),
                                    (long)(nanoseconds % 1000000000)};
    return timerfd_settime(io->poll_fd, 0, &(struct itimerspec){period, period}, NULL);
}

static uint64_t read_clock(const snd_pcm_ioplug_t *io)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * io->rate + (uint64_t)now.tv_nsec * io->rate / 1000000000;
}

static int start(snd_pcm_ioplug_t *io)
{
    ((struct card *)io->private_data)->clock_frames = read_clock(io);
    return set_timer(io, io->period_size * UINT64_C(1000000000) / io->rate / 4);
}

static int stop(snd_pcm_ioplug_t *io)
{
    return set_timer(io, 0);
}

static int prepare(snd_pcm_ioplug_t *io)
{
    ((struct card *)io->private_data)->frames = 0;
    return 0;
}

/* It follows the clock, but waits for a late client, so it has no xruns. */
static snd_pcm_sframes_t pointer(snd_pcm_ioplug_t *io)
{
    struct card *card = io->private_data;
    const snd_pcm_uframes_t avail = snd_pcm_ioplug_avail(io, io->hw_ptr, io->appl_ptr);
    const uint64_t room = avail + 1 < io->buffer_size ? io->buffer_size - avail - 1 : 0;
    const uint64_t clock_frames = read_clock(io);
    const uint64_t due = io->state == SND_PCM_STATE_RUNNING ? clock_frames - card->clock_frames : 0;
    card->clock_frames = clock_frames;
    card->frames += due < room ? due : room;
    return (snd_pcm_sframes_t)(card->frames % io->buffer_size);
}

static snd_pcm_sframes_t transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                  snd_pcm_uframes_t offset, snd_pcm_uframes_t size)
{
    const struct card *card = io->private_data;
    if (io->stream == SND_PCM_STREAM_CAPTURE)
        snd_pcm_areas_silence(areas, offset, CHANNELS, size, io->format);
    else if (write(card->played, snd_pcm_channel_area_addr(areas, offset),
                   size * CHANNELS * sizeof(float)) < 0)
        return -EIO;
    return (snd_pcm_sframes_t)size;
}

static int set_parameters(snd_pcm_ioplug_t *io, UNUSED snd_pcm_hw_params_t *parameters)
{
    unsigned rates[MOST_RATES];
    for (unsigned i = read_rates(((struct card *)io->private_data)->folder, "failing", rates);
         i-- > 0;) {
        if (rates[i] == io->rate)
            return -EIO;
    }
    return 0;
}

static int poll_events(snd_pcm_ioplug_t *io, struct pollfd *sources, UNUSED unsigned count,
                       unsigned short *events)
{
    if (has_file(((struct card *)io->private_data)->folder, "gone"))
        return -ENODEV;
    uint64_t ticks = 0;
    const bool ready = read(sources[0].fd, &ticks, sizeof ticks) > 0 &&
                       snd_pcm_avail_update(io->pcm) >= (snd_pcm_sframes_t)io->period_size;
    *events = !ready ? 0 : io->stream == SND_PCM_STREAM_CAPTURE ? POLLIN : POLLOUT;
    return 0;
}

static int close_card(snd_pcm_ioplug_t *io)
{
    struct card *card = io->private_data;
    close(io->poll_fd);
    close(card->folder);
    close(card->lock);
    close(card->played);
    free(card);
    return 0;
}

static int offer(snd_pcm_ioplug_t *io, const unsigned *rates, unsigned rate_count)
{
    static const unsigned accesses[] = {SND_PCM_ACCESS_MMAP_INTERLEAVED,
                                        SND_PCM_ACCESS_RW_INTERLEAVED};
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_ACCESS, 2, accesses);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_FORMAT, 1,
                                  &(unsigned){SND_PCM_FORMAT_FLOAT_LE});
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_CHANNELS, CHANNELS, CHANNELS);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 512, 65536);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, 2, 16);
    return snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_RATE, rate_count, rates);
}

static bool are_inputs_busy(int folder)
{
    const int outputs = openat(folder, "playback", O_RDONLY | O_CLOEXEC);
    const bool playing = outputs >= 0 && flock(outputs, LOCK_EX | LOCK_NB) != 0;
    close(outputs);
    return has_file(folder, "busy") || (playing && has_file(folder, "one-way"));
}

static int open_folder(snd_config_t *conf)
{
    snd_config_t *setting = NULL;
    const char *path = "";
    if (snd_config_search(conf, "folder", &setting) >= 0)
        snd_config_get_string(setting, &path);
    return open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

/* ALSA's macros fix these names and parameters. */
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,misc-unused-parameters) */
#pragma GCC diagnostic ignored "-Wunused-parameter"
SND_PCM_PLUGIN_DEFINE_FUNC(mock);
SND_CTL_PLUGIN_DEFINE_FUNC(mock);

SND_PCM_PLUGIN_DEFINE_FUNC(mock)
{
    static const snd_pcm_ioplug_callback_t callbacks = {.start = start,
                                                        .stop = stop,
                                                        .prepare = prepare,
                                                        .pointer = pointer,
                                                        .transfer = transfer,
                                                        .hw_params = set_parameters,
                                                        .poll_revents = poll_events,
                                                        .close = close_card};
    const char *direction = stream == SND_PCM_STREAM_CAPTURE ? "capture" : "playback";
    struct card *card = calloc(1, sizeof *card);
    card->folder = open_folder(conf);
    card->lock = openat(card->folder, direction, O_RDONLY | O_CLOEXEC);
    card->played = openat(card->folder, "played", O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    card->io =
        (snd_pcm_ioplug_t){.version = SND_PCM_IOPLUG_VERSION,
                           .name = "mock",
                           .callback = &callbacks,
                           .private_data = card,
                           .poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC),
                           .poll_events = POLLIN};
    unsigned rates[MOST_RATES];
    const unsigned rate_count = read_rates(card->folder, direction, rates);
    int cause = has_file(card->folder, "gone") ? ENODEV : rate_count == 0 ? ENOENT : 0;
    if (!cause && ((stream == SND_PCM_STREAM_CAPTURE && are_inputs_busy(card->folder)) ||
                   flock(card->lock, LOCK_EX | LOCK_NB) != 0))
        cause = EBUSY;
    if (cause || snd_pcm_ioplug_create(&card->io, name, stream, mode) < 0) {
        close_card(&card->io);
        errno = cause ? cause : EIO; /* JACK's driver reads this, not the result */
        return -errno;
    }
    *pcmp = card->io.pcm;
    return offer(&card->io, rates, rate_count);
}

static int count_controls(UNUSED snd_ctl_ext_t *control)
{
    return 0;
}

SND_CTL_PLUGIN_DEFINE_FUNC(mock)
{
    static const snd_ctl_ext_callback_t callbacks = {.elem_count = count_controls};
    static snd_ctl_ext_t controls[MOST_CONTROLS];
    static size_t opened;
    snd_ctl_ext_t *control = &controls[opened++ % MOST_CONTROLS];
    *control = (snd_ctl_ext_t){.version = SND_CTL_EXT_VERSION,
                               .card_idx = CARD_NUMBER,
                               .id = "Mock",
                               .driver = "Mock",
                               .name = "Mock",
                               .poll_fd = -1,
                               .callback = &callbacks};
    const int result = snd_ctl_ext_create(control, name, mode);
    *handlep = control->handle;
    return result;
}

SND_PCM_PLUGIN_SYMBOL(mock)
SND_CTL_PLUGIN_SYMBOL(mock)
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,misc-unused-parameters) */
