#include "server/card.h"

#include "base/memory.h"

#include <alsa/asoundlib.h>

/* A device that takes any number of channels gets two, as from JACK. */
enum { MOST_REAL_CHANNELS = 1024 };

static bool choose_access(snd_pcm_t *pcm, snd_pcm_hw_params_t *choice)
{
    return snd_pcm_hw_params_set_access(pcm, choice, SND_PCM_ACCESS_MMAP_NONINTERLEAVED) == 0 ||
           snd_pcm_hw_params_set_access(pcm, choice, SND_PCM_ACCESS_MMAP_INTERLEAVED) == 0 ||
           snd_pcm_hw_params_set_access(pcm, choice, SND_PCM_ACCESS_MMAP_COMPLEX) == 0;
}

/* A card's rates can depend on the format, so the order is the driver's. */
static bool choose_format(snd_pcm_t *pcm, snd_pcm_hw_params_t *choice, bool shorts_first)
{
    static const snd_pcm_format_t formats[] = {
        SND_PCM_FORMAT_FLOAT_LE, SND_PCM_FORMAT_S32_LE,  SND_PCM_FORMAT_S32_BE,
        SND_PCM_FORMAT_S24_3LE,  SND_PCM_FORMAT_S24_3BE, SND_PCM_FORMAT_S24_LE,
        SND_PCM_FORMAT_S24_BE,   SND_PCM_FORMAT_S16_LE,  SND_PCM_FORMAT_S16_BE};
    for (size_t i = 0; i < COUNT(formats); i++) {
        if (snd_pcm_hw_params_set_format(pcm, choice,
                                         formats[shorts_first ? COUNT(formats) - 1 - i : i]) == 0)
            return true;
    }
    return false;
}

static bool choose_buffer(snd_pcm_t *pcm, snd_pcm_hw_params_t *choice, const struct stream *stream,
                          struct error *error)
{
    unsigned channels = stream->channels;
    unsigned periods = stream->periods;
    if (channels == 0 && (snd_pcm_hw_params_get_channels_max(choice, &channels) < 0 ||
                          channels > MOST_REAL_CHANNELS))
        channels = 2;
    if (snd_pcm_hw_params_set_channels(pcm, choice, channels) < 0)
        return FAIL(error, ERROR_FAILED, "cannot take %u channels at %u Hz", channels,
                    stream->rate_hz);
    if (snd_pcm_hw_params_set_period_size(pcm, choice, stream->period_frames, 0) < 0 ||
        snd_pcm_hw_params_set_periods_min(pcm, choice, &periods, NULL) < 0 ||
        snd_pcm_hw_params_set_periods_near(pcm, choice, &periods, NULL) < 0)
        return FAIL(error, ERROR_FAILED, "cannot take %u periods of buffer-size=%u at %u Hz",
                    stream->periods, stream->period_frames, stream->rate_hz);
    const int result = snd_pcm_hw_params(pcm, choice);
    return result >= 0 || FAIL(error, ERROR_FAILED, "cannot be opened at %u Hz: %s",
                               stream->rate_hz, snd_strerror(result));
}

static enum trial set_up(snd_pcm_t *pcm, snd_pcm_hw_params_t *choice, struct stream *stream,
                         struct error *error)
{
    const unsigned wanted_hz = stream->rate_hz;
    if (snd_pcm_hw_params_any(pcm, choice) < 0 ||
        snd_pcm_hw_params_set_periods_integer(pcm, choice) < 0 || !choose_access(pcm, choice) ||
        !choose_format(pcm, choice, stream->shorts_first) ||
        snd_pcm_hw_params_set_rate_near(pcm, choice, &stream->rate_hz, NULL) < 0) {
        error_set(error, ERROR_FAILED, "cannot take any format of JACK's by memory mapping");
        return TRIAL_FAILED;
    }
    if (stream->rate_hz != wanted_hz) {
        error_set(error, ERROR_FAILED, "cannot run at %u Hz; the nearest rate is %u Hz", wanted_hz,
                  stream->rate_hz);
        return TRIAL_OTHER_RATE;
    }
    return choose_buffer(pcm, choice, stream, error) ? TRIAL_GOOD : TRIAL_FAILED;
}

/* Leaves `pcm` open, or NULL. */
static enum trial open_stream(snd_pcm_t **pcm, struct stream *stream, struct error *error)
{
    const int result = snd_pcm_open(
        pcm, stream->device, stream->capture ? SND_PCM_STREAM_CAPTURE : SND_PCM_STREAM_PLAYBACK,
        SND_PCM_NONBLOCK);
    if (result < 0) {
        error_set(error, ERROR_FAILED, "cannot be opened: %s", snd_strerror(result));
        const bool absent =
            result == -ENOENT || result == -ENODEV || result == -EINVAL || result == -ENXIO;
        return result == -EBUSY ? TRIAL_BUSY : absent ? TRIAL_ABSENT : TRIAL_FAILED;
    }
    snd_pcm_hw_params_t *choice = memory_new(1, snd_pcm_hw_params_sizeof());
    const enum trial trial = set_up(*pcm, choice, stream, error);
    free(choice);
    return trial;
}

enum trial card_try(struct stream *stream, const struct stream *beside, struct error *error)
{
    snd_pcm_t *pcms[2] = {NULL, NULL};
    if (beside) {
        struct stream other = *beside;
        open_stream(&pcms[0], &other, error);
    }
    const enum trial trial = open_stream(&pcms[1], stream, error);
    for (size_t i = 0; i < COUNT(pcms); i++) {
        if (pcms[i])
            snd_pcm_close(pcms[i]);
    }
    return trial;
}

static bool read_card(const char *control, snd_ctl_card_info_t *info, bool *plays)
{
    snd_ctl_t *handle = NULL;
    if (snd_ctl_open(&handle, control, 0) < 0)
        return false;
    const bool read = snd_ctl_card_info(handle, info) >= 0;
    snd_pcm_info_t *pcm = memory_new(1, snd_pcm_info_sizeof());
    for (int device = -1;
         plays && !*plays && snd_ctl_pcm_next_device(handle, &device) >= 0 && device >= 0;) {
        snd_pcm_info_set_device(pcm, (unsigned)device);
        snd_pcm_info_set_stream(pcm, SND_PCM_STREAM_PLAYBACK);
        *plays = snd_ctl_pcm_info(handle, pcm) >= 0;
    }
    free(pcm);
    snd_ctl_close(handle);
    return read;
}

int card_number(const char *device)
{
    /* These lead to the desktop's sound server, which must keep its card to play at all. */
    if (strcmp(device, "default") == 0 || string_starts(device, "pulse") ||
        string_starts(device, "pipewire"))
        return -1;
    device += string_starts(device, "plughw:") ? strlen("plug") : 0;
    char *control = string_printf("%.*s", (int)strcspn(device, ","), device);
    snd_ctl_card_info_t *info = memory_new(1, snd_ctl_card_info_sizeof());
    const int number = read_card(control, info, NULL) ? snd_ctl_card_info_get_card(info) : -1;
    free(info);
    free(control);
    return number;
}

/* The devices that a configuration file describes with a hint, which no card's name leads to. */
static void list_configured(struct text *out)
{
    void **hints = NULL;
    if (snd_device_name_hint(-1, "pcm", &hints) < 0)
        return;
    for (void **hint = hints; *hint; hint++) {
        char *name = snd_device_name_get_hint(*hint, "NAME");
        char *direction = snd_device_name_get_hint(*hint, "IOID");
        if (name && !strchr(name, ':') && strcmp(name, "null") != 0 &&
            !(direction && strcmp(direction, "Input") == 0))
            text_printf(out, "%s%s", out->length ? ", " : "", name);
        free(name);
        free(direction);
    }
    snd_device_name_free_hint(hints);
}

void card_list(struct text *out)
{
    struct text cards = {0};
    struct text others = {0};
    snd_ctl_card_info_t *info = memory_new(1, snd_ctl_card_info_sizeof());
    for (int card = -1; snd_card_next(&card) >= 0 && card >= 0;) {
        char *control = string_printf("hw:%d", card);
        bool plays = false;
        if (read_card(control, info, &plays) && plays)
            text_printf(&cards, "%shw:%s (%s)", cards.length ? ", " : "",
                        snd_ctl_card_info_get_id(info), snd_ctl_card_info_get_name(info));
        free(control);
    }
    list_configured(&others);
    if (cards.length > 0)
        text_printf(out, "the cards that can play are %s", cards.data);
    else
        text_add(out, "this user finds no card that can play");
    if (others.length > 0)
        text_printf(out, "; ALSA's configuration has %s", others.data);
    text_free(&cards);
    text_free(&others);
    free(info);
}
