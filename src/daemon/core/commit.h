/*
 * The queue's second half: a whole draft takes effect, after silence and a switch of the rate if it
 * needs them.
 */
#pragma once

#include "daemon/core/queue_state.h"

void commit_begin(struct queue *queue, double now);

/* In the phases that commit_begin leaves it in. False if it has to wait. */
bool commit_advance(struct queue *queue, double now);

/* Whether the server would have to be switched for these settings. */
bool commit_moves_rate(const struct queue *queue, const struct settings *settings);

/* Refuses a request of the draft for good. The others are then planned anew. */
void commit_refuse(struct queue *queue, struct request *request, const struct error *error);

/* Takes over a request that is done, and answers it once the audio thread has its change. */
void commit_reply(struct queue *queue, struct request *request, double now);
