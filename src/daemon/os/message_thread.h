/* Messages that another thread delivers, so that a stuck reader never holds up the sender. */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

struct outbox;

struct outbox *outbox_new(void (*deliver)(const char *message));

/* Any thread but the audio thread. False if the box is full and the message was dropped. */
bool outbox_post(struct outbox *outbox, const char *message);

/* Waits until all is delivered, or the time is up. */
void outbox_flush(struct outbox *outbox, double seconds);

/* Starts a thread that takes no signals. */
pthread_t thread_start(const char *name, void *(*run)(void *), void *argument);
