/* Runs one line from a client. The control thread. */
#pragma once

#include "daemon/control/connection.h"

/* Whether the line does nothing but stop, and so may overtake the lines before it. */
bool command_is_stop(const char *line);

void command_stop(struct client *client);

/* Answers with client_answer, now or later. Without `may_start`, the line starts no sound. */
void command_run(struct client *client, const char *line, bool may_start);
