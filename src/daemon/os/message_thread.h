/* Messages that another thread delivers, so that a stuck reader never holds up the sender. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct message_thread;

struct message_thread *message_thread_new(void (*deliver)(const char *message));

/* Any thread but the audio thread. False if too many wait and the message was dropped. */
bool message_thread_post(struct message_thread *messages, const char *message);

/* Waits until all is delivered, or the time is up. */
void message_thread_flush(struct message_thread *messages, double seconds);
