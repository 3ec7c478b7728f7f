/* A thread for one slow job at a time. All functions are for the control thread. */
#pragma once

#include <ev.h>
#include <stdbool.h>

struct worker;

/* For each job, `work` runs on the worker's thread and then `done` on the control thread. */
struct worker *worker_new(struct ev_loop *loop, const char *name, void (*work)(void *job),
                          void (*done)(void *context), void *context);
void worker_run(struct worker *worker, void *job);
bool worker_is_busy(const struct worker *worker);

/* For the end of the program: blocks until the job is done, and returns false at the deadline. */
bool worker_wait(struct worker *worker, double deadline);
