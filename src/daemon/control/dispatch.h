/* Writes the reply to a request. The control thread. */
#pragma once

#include "daemon/core/supervisor.h"

/* For a passive request that need not wait behind others: works out its outcome now. */
void dispatch_at_once(const struct supervisor *supervisor, struct request *request);

/* Adds the whole reply to a request that has had its turn, through `ok` or the error. True for
 * `ok`. */
bool dispatch_reply(const struct supervisor *supervisor, const struct request *request,
                    struct text *out);

void dispatch_error(const struct error *error, struct text *out);

/* About how many bytes the reply will have. */
size_t dispatch_weight(const struct supervisor *supervisor, const struct request *request);
