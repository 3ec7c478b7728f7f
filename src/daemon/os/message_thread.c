#include "daemon/os/message_thread.h"

#include "base/clock.h"
#include "base/memory.h"
#include "daemon/os/thread.h"

#include <stdlib.h>

enum { CAPACITY = 256 };

struct message_thread {
    pthread_mutex_t lock;
    pthread_cond_t posted;
    void (*deliver)(const char *message);
    char *ring[CAPACITY];
    size_t first;
    size_t count;
};

static void *run(void *argument)
{
    struct message_thread *messages = argument;
    pthread_mutex_lock(&messages->lock);
    for (;;) {
        while (messages->count == 0)
            pthread_cond_wait(&messages->posted, &messages->lock);
        char *message = messages->ring[messages->first];
        pthread_mutex_unlock(&messages->lock);
        messages->deliver(message);
        free(message);
        pthread_mutex_lock(&messages->lock);
        messages->first = (messages->first + 1) % CAPACITY;
        messages->count--;
    }
    return NULL;
}

struct message_thread *message_thread_new(void (*deliver)(const char *message))
{
    struct message_thread *messages = memory_new(1, sizeof *messages);
    pthread_mutex_init(&messages->lock, NULL);
    pthread_cond_init(&messages->posted, NULL);
    messages->deliver = deliver;
    pthread_detach(thread_start("messages", run, messages));
    return messages;
}

bool message_thread_post(struct message_thread *messages, const char *message)
{
    pthread_mutex_lock(&messages->lock);
    const bool room = messages->count < CAPACITY;
    if (room)
        messages->ring[(messages->first + messages->count++) % CAPACITY] = string_copy(message);
    pthread_cond_signal(&messages->posted);
    pthread_mutex_unlock(&messages->lock);
    return room;
}

void message_thread_flush(struct message_thread *messages, double seconds)
{
    const double deadline = clock_seconds() + seconds;
    for (;;) {
        pthread_mutex_lock(&messages->lock);
        const size_t count = messages->count;
        pthread_mutex_unlock(&messages->lock);
        if (count == 0 || clock_seconds() > deadline)
            return;
        clock_sleep(0.001);
    }
}
