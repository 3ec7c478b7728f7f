#include "daemon/os/message_thread.h"

#include "base/clock.h"
#include "base/memory.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

enum { CAPACITY = 256, STACK_BYTES = 1 << 20 };

struct outbox {
    pthread_mutex_t lock;
    pthread_cond_t posted;
    void (*deliver)(const char *message);
    char *messages[CAPACITY];
    size_t first;
    size_t count;
};

pthread_t thread_start(const char *name, void *(*run)(void *), void *argument)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    pthread_t thread;
    if (pthread_create(&thread, &attributes, run, argument) != 0) {
        fprintf(stderr, "hissd: cannot start the %s thread\n", name);
        abort();
    }
    pthread_setname_np(thread, name);
    pthread_attr_destroy(&attributes);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return thread;
}

static void *run(void *argument)
{
    struct outbox *outbox = argument;
    pthread_mutex_lock(&outbox->lock);
    for (;;) {
        while (outbox->count == 0)
            pthread_cond_wait(&outbox->posted, &outbox->lock);
        char *message = outbox->messages[outbox->first];
        pthread_mutex_unlock(&outbox->lock);
        outbox->deliver(message);
        free(message);
        pthread_mutex_lock(&outbox->lock);
        outbox->first = (outbox->first + 1) % CAPACITY;
        outbox->count--;
    }
    return NULL;
}

struct outbox *outbox_new(void (*deliver)(const char *message))
{
    struct outbox *outbox = memory_new(1, sizeof *outbox);
    pthread_mutex_init(&outbox->lock, NULL);
    pthread_cond_init(&outbox->posted, NULL);
    outbox->deliver = deliver;
    pthread_detach(thread_start("outbox", run, outbox));
    return outbox;
}

bool outbox_post(struct outbox *outbox, const char *message)
{
    pthread_mutex_lock(&outbox->lock);
    const bool room = outbox->count < CAPACITY;
    if (room)
        outbox->messages[(outbox->first + outbox->count++) % CAPACITY] = string_copy(message);
    pthread_cond_signal(&outbox->posted);
    pthread_mutex_unlock(&outbox->lock);
    return room;
}

void outbox_flush(struct outbox *outbox, double seconds)
{
    const double deadline = clock_seconds() + seconds;
    for (;;) {
        pthread_mutex_lock(&outbox->lock);
        const size_t count = outbox->count;
        pthread_mutex_unlock(&outbox->lock);
        if (count == 0 || clock_seconds() > deadline)
            return;
        clock_sleep(0.001);
    }
}
