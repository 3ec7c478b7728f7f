#include "daemon/core/worker.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/memory.h"
#include "daemon/os/thread.h"

#include <assert.h>
#include <semaphore.h>

struct worker {
    struct ev_loop *loop;
    void (*work)(void *job);
    void (*done)(void *context);
    void *context;
    void *job;
    sem_t offered;
    sem_t finished;
    ev_async wake;
};

static void *run(void *argument)
{
    struct worker *worker = argument;
    for (;;) {
        if (sem_wait(&worker->offered) != 0)
            continue;
        worker->work(worker->job);
        sem_post(&worker->finished);
        ev_async_send(worker->loop, &worker->wake);
    }
    return NULL;
}

static void on_wake(UNUSED struct ev_loop *loop, ev_async *wake, UNUSED int events)
{
    struct worker *worker = wake->data;
    if (sem_trywait(&worker->finished) != 0)
        return;
    worker->job = NULL;
    worker->done(worker->context);
}

struct worker *worker_new(struct ev_loop *loop, const char *name, void (*work)(void *job),
                          void (*done)(void *context), void *context)
{
    struct worker *worker = memory_new(1, sizeof *worker);
    *worker = (struct worker){.loop = loop, .work = work, .done = done, .context = context};
    sem_init(&worker->offered, 0, 0);
    sem_init(&worker->finished, 0, 0);
    ev_async_init(&worker->wake, on_wake);
    worker->wake.data = worker;
    ev_async_start(loop, &worker->wake);
    pthread_detach(thread_start(name, run, worker));
    return worker;
}

void worker_run(struct worker *worker, void *job)
{
    assert(!worker->job);
    worker->job = job;
    sem_post(&worker->offered);
}

bool worker_is_busy(const struct worker *worker)
{
    return worker->job != NULL;
}

bool worker_wait(struct worker *worker, double deadline)
{
    while (worker->job && clock_seconds() < deadline) {
        clock_sleep(0.002);
        on_wake(worker->loop, &worker->wake, 0);
    }
    return !worker->job;
}
