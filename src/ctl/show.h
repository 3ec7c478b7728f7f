/* Replies and events, for people and for programs. */
#pragma once

#include "protocol/commands.h"

/* `lines` are those of a reply to `command`, before its `ok`. */
void show_reply(enum command command, const char *lines, bool json);

/* `line` is an event without the word "event". */
void show_event(const char *line, bool json);

void show_error(const char *code, const char *message, bool json);
