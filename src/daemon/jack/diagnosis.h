/* Explanations for what the system around hissd does. Any thread but the audio thread. */
#pragma once

#include "settings/settings.h"

#include <jack/types.h>

/* Why a client could not be opened, and what to do about it. May block. */
void diagnose_open(const struct settings *settings, bool on_pipewire, jack_status_t status,
                   struct error *error);

/* True only if it is certain that no JACK2 server of that name listens for this user. */
bool jack2_is_absent(const char *server_name);

/* Whether a PipeWire daemon has its socket where this user's clients look. */
bool pipewire_is_running(void);

/* Whether a thread of this process has real-time scheduling. */
bool has_realtime_thread(void);
