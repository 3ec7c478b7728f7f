/* Replies and events, for people and for programs. */
#pragma once

#include "protocol/commands.h"

/* Whether stdout is a terminal, and free for more than the reply's own lines. */
bool show_is_for_person(bool json);

/* `lines` are those of a reply to `command`, before its `ok`. */
void show_reply(enum command command, const char *lines, bool json);

/* For a person, in place of a change's reply: the status after it in a line, and its warnings. */
void show_result(const char *lines, const char *status_lines, const char *remark);

/* `line` is an event without the word "event". */
void show_event(const char *line, bool json);

/* Those among the `lines` of a reply. */
void show_warnings(const char *lines);
void show_warning(const char *message);
void show_error(const char *code, const char *message, bool json);

/* `failure` is "CODE: message", as a failed exchange leaves it. */
void show_failure(const char *failure, bool json);
