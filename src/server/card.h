/*
 * Asks ALSA what a card can do before JACK's driver is let at it. That driver gives up on a card
 * whose inputs are busy, and takes the whole server down when it fails to open in a switch.
 */
#pragma once

#include "base/text.h"

/* One direction of a card, as JACK's driver would set it up. */
struct stream {
    const char *device;
    bool capture;
    unsigned rate_hz;
    unsigned period_frames;
    unsigned periods;
    unsigned channels; /* 0 for all that it has */
    bool shorts_first;
};

enum trial { TRIAL_GOOD, TRIAL_ABSENT, TRIAL_BUSY, TRIAL_OTHER_RATE, TRIAL_FAILED };

/*
 * The error completes a sentence about the stream. With TRIAL_OTHER_RATE, `rate_hz` becomes the
 * nearest. `beside`, unless NULL, is held open meanwhile, since some cards can do either direction
 * but not both.
 */
enum trial card_try(struct stream *stream, const struct stream *beside, struct error *error);

/* The number of the card behind a device, or -1. */
int card_number(const char *device);

/* Adds the devices that can play, in words. */
void card_list(struct text *out);
